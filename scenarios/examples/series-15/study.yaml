# When can the train to Groningen leave Amersfoort, if series 15 leaves Amsterdam at 27 minutes past?
#
# The activities of Kroon and Schrijver's example: the intercity Amsterdam (Asd) - Hilversum (Hvs) - Amersfoort (Amf),
# its connection with series 5, and its headway with series 46. The weights are ours.
name: series-15
model: timetable

inputs:
  activities: activities.csv

parameters:                     # the base scenario
  period: 60
  fixed: {15 dep Asd: 27, 46 dep Asd: 20, 5 dep Amf: 10}

grid:
  fixed.5 dep Amf: {from: 4, to: 13, step: 1}
