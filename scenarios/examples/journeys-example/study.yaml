# Who gains and who loses if the branch's hourly through train becomes a half-hourly shuttle?
#
# The network and both timetables are invented. Today a stopping train runs each hour between Hilltop and
# Central, by way of Junction, Mill and Market. The proposal starts it from Junction, and gives Hilltop a
# shuttle. The hourly express between Coast, Junction and Central stays as it is.
#
# After a run, "railsweep query compare-timetables" lists the trips that change.
name: journeys-example
model: journeys

inputs:
  stages: today.csv

parameters:                     # the base scenario
  origin: Hilltop
  destination: Central
  leave_at: "07:00"
  transfer_minutes: 3

grid:                           # every combination
  inputs.stages: [today.csv, proposal.csv]
  origin: {every: station}
  destination: {every: station}
  leave_at: ["07:00", "07:15", "07:30", "07:45"]
