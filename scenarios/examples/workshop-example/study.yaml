# What does a second workshop track save, or a longer interval between services?
#
# This railway, its demand and its workshop are invented. The works lie 4 km from Port. Their day slot
# starts in the morning peak, when every unit is needed.
name: workshop-example
model: circulation

inputs:
  stages: stages.csv
  empty_runs: empty_runs.csv
  maintenance: one-track.csv

parameters:                     # the base scenario
  unit_types:
    railcar: {carriages: 2, cost: 3, seats: {all: 120}}
  max_carriages: 4
  turn_minutes: 5
  maintenance_km: 1000
  maintenance_days: 7
  objective: [cost, empty_km]

grid:                           # every combination
  inputs.maintenance: [one-track.csv, two-tracks.csv]
  maintenance_km: [500, 1000, 1500]
