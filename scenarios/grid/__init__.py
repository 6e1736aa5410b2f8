"""A study's axes, and the scenarios that they span."""
