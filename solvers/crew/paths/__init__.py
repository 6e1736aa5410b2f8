"""The search for the best duty at given prices, through stages or through tasks."""
