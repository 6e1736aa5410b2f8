# What does a longer headway cost the passengers of three hourly lines, and do wider time ranges help?
#
# An invented network. An express and a stopping train share the track from Aston to Carwick, where both
# connect with a single-track branch to Dunmere. Weights stand for passengers an hour.
name: lines-example
model: timetable

inputs:
  lines: lines.csv
  connections: connections.csv
  tracks: tracks.csv

parameters:                     # the base scenario
  period: 60
  headway: 3
  fixed: {IC to Carwick dep Aston: 5}
  first_departure: "06:00"      # the day of the plan's stages
  last_departure: "21:59"

grid:                           # every combination
  headway: [2, 3, 4, 5, 6]
  upper_margin: [0, 2]
