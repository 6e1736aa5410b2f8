# What do the shunting rules cost on two branches whose trains combine and split?
#
# This railway, its demand and its unit types are invented. Trains from two branches combine at Junction,
# turn at Capital, and split again on the way back.
name: split-and-combine
model: circulation

inputs:
  stages: stages.csv
  links: links.csv

parameters:                     # the base scenario
  unit_types:
    short: {carriages: 2, cost: 3, seats: {all: 130}}
    long: {carriages: 3, cost: 4, seats: {all: 200}}
  max_carriages: 12
  coupling: ordered

grid:                           # every combination
  coupling: [free, ordered]
  turn_minutes: [0, 15]
