# Should trains skip stations to spare passengers stops, or serve zones to spare railcars?
#
# The line of Appendix B, Table 1, of Salzborn's thesis on suburban railway scheduling.
name: stop-schedule-example
model: stop_schedule

inputs:
  stations: stations.csv

parameters:                     # the base scenario
  trains: 2
  railcar_capacity: 100
  pattern: any
  objective: passenger_stops
  minutes_per_distance: 1.5
  stop_minutes: 2
  headway_minutes: 2
  first_departure: "17:15"

grid:                           # every combination
  trains: [1, 2, 3, 4]
  pattern: [any, zone]
  objective: [passenger_stops, railcar_distance]
