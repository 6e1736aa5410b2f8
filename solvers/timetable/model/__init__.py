"""A scenario as activities, as a network in arrays, and as an integer program."""
