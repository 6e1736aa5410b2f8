# Three-carriage or four-carriage units for the Amsterdam–Vlissingen line?
#
# The timetable, demand and unit types are from A. Schrijver, "Minimum circulation of railway
# stock" (1993), Tables 1, 2 and 7. The distances are NS fare distances of 2017.
name: amsterdam-vlissingen
model: circulation

inputs:
  stages: stages.csv

parameters:                     # the base scenario
  unit_types:
    III: {carriages: 3, cost: 4, seats: {first: 38, second: 163}}
    IV: {carriages: 4, cost: 5, seats: {first: 65, second: 218}}
  max_carriages: 15
  cost_ratio: 1.25              # a unit of IV costs this times a unit of III
  objective: cost

grid:                           # every combination
  cost_ratio: {from: 1.0, to: 1.6, step: 0.025}
  unit_types.III.seats.second: [150, 163, 175]
  unit_types.IV.seats.second: [200, 218, 235]
  max_carriages: [12, 13, 14, 15, 16]
  objective: [cost, units, carriages]
