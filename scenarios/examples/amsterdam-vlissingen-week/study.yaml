# How many units does the Amsterdam–Vlissingen line need for a whole week?
#
# Monday to Friday are from A. Schrijver, "Minimum circulation of railway stock" (1993), Tables 1,
# 2 and 7. The weekend is invented: it has 60% of the demand, and lacks five early trains. The
# distances are NS fare distances of 2017.
name: amsterdam-vlissingen-week
model: circulation

inputs:
  stages: stages.csv            # its column "days" says when each train runs

parameters:                     # the base scenario
  unit_types:
    III: {carriages: 3, cost: 4, seats: {first: 38, second: 163}}
    IV: {carriages: 4, cost: 5, seats: {first: 65, second: 218}}
  max_carriages: 15
  cycle_days: 7                 # the timetable repeats after a week

grid:                           # every combination
  use_types: [[III], [III, IV]]
