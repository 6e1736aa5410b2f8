"""What the planner gets: the timetable written out, or why there is none."""
