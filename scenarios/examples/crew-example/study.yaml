# How many more crews do shorter duties and longer breaks take?
#
# The line, its timetable and its depots are invented. A train runs each hour in each direction between
# Harbour and Uplands, by way of Central.
name: crew-example
model: crew

inputs:
  stages: stages.csv
  depots: depots.csv

parameters:                     # the base scenario
  max_duty_minutes: 540
  break_minutes: 30
  max_minutes_without_break: 300
  transfer_minutes: 10

grid:                           # every combination
  max_duty_minutes: [360, 420, 480, 540]
  break_minutes: [30, 45]
