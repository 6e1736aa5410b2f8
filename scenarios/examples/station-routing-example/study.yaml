# How much buffer time can the station keep between trains, and which track can it spare?
#
# The station and its twelve trains an hour are invented. A double line runs from west to east. Tracks 1 and 2
# lie on its eastbound side, between the switches West-1 and East-1, and tracks 3 and 4 between West-2 and East-2.
# The crossovers West-X and East-X join the two sides. Intercity (IC) and stopping (S) trains call, regional
# trains (R) turn back to the east, and freight (F) passes. A train's usual track has the highest weight.
#
# After a run, "railsweep query station-capacity" gives the widest buffer for each closure.
name: station-routing-example
model: station_routing

inputs:
  routes: routes.csv
  occupations: occupations.csv

parameters:                     # the base scenario
  period: 3600
  buffer_seconds: 30
  objective: weight

grid:                           # every combination
  buffer_seconds: {from: 0, to: 150, step: 30}
  closed_sections: [none, Track-1, Track-2, Track-3, Track-4, West-X]      # or {every: section}
  objective: [weight, robustness]
