"""The whole problem in whole numbers, for cases that are small enough to prove.

It adds to the one formulation a 0-1 variable for each way in which a unit can get from
one task to the next. So it assumes no largest fleet, and no rule is written again.
"""
