# We own twelve units. What should we buy for the Amsterdam–Vlissingen line?
#
# The timetable, demand and unit types are from A. Schrijver, "Minimum circulation of railway
# stock" (1993), Tables 1, 2 and 7. The distances are NS fare distances of 2017. The units in hand,
# the load factor and the price of standing are invented.
name: twelve-units
model: circulation

inputs:
  stages: stages.csv

parameters:                     # the base scenario
  unit_types:
    III: {carriages: 3, cost: 4, seats: {first: 38, second: 163}, owned: 12}
    IV: {carriages: 4, cost: 5, seats: {first: 65, second: 218}}
  max_carriages: 15
  max_load_factor: 1.5          # a class may carry this times its seats
  prices: {standing_km: 0.001}  # for each km that a passenger stands, in the same money as "cost"

grid:                           # every combination
  unit_types.IV.cost: {from: 4, to: 7, step: 0.05}
  demand_factor: [0.9, 1.0, 1.1]
