# Which turn-back station saves the most railcars, and what does that cost in drivers?
#
# The example of section 2.5 of Salzborn's thesis on suburban railway scheduling. It gives the
# railcars of each option; these counts yield the same at capacity 100. Station names and clock times are
# ours. Cycles 7 and 8 are illegible in the thesis's scan, and are set to 3 railcars.
name: cutback-example
model: cutback

inputs:
  counts: counts.csv
  turnbacks: turnbacks.csv

parameters:                     # the base scenario
  railcar_capacity: 100
  cutbacks: all
  max_drivers: 5

grid:                           # every combination
  cutbacks: [none, [Inner], [Middle], all]     # no turn-back, each one alone, and both
  max_drivers: [3, 4, 5]
  railcar_capacity: [100, 150]
