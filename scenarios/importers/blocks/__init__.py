"""Write a plan's blocks into the GTFS feed that its trains came from.

A GTFS trip has one block for all its dates, and a block is one vehicle's service day.
So a trip whose block changes from day to day is divided into copies, each with its own
dates. `runs` finds the plan's trips in the feed, `dating` finds the dates of its days,
`copies` divides the trips, and `tables` gives the copies their rows. `rewriting` takes
these steps in turn, and `saving` puts the result on disk.
"""
