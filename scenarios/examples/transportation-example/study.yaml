# Which quarry should supply which town, and how far can demand grow?
#
# The places and figures are invented. Costs are kilometres, and amounts thousands of tonnes.
# shipments.csv is a dearer plan, to try "railsweep check" on.
name: transportation-example
model: transportation

inputs:
  network: costs.csv

grid:                           # every combination
  demand_factor: [0.9, 1.0, 1.1, 1.2]
  closed: [[], [[Greyquarry, Brookhaven]], [[Northpit, Dunmore]]]
