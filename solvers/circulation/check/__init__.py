"""Replay a plan against the scenario's own data, with no code of the solver."""
