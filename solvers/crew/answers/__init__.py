"""What the planner gets: the duties written out, or the reason why there are none."""
