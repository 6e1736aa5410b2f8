"""What the planner gets: the routes written out, or why not all trains fit."""
