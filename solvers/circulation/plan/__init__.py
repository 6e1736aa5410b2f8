"""From a solution to the tables that a planner reads."""
