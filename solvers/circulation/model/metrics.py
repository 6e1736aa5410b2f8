"""The names of the metrics that a circulation's program counts."""

# In steps of `Network.km_step`, so that they are whole numbers.
CARRIAGE_DISTANCE = "carriage_distance"
EMPTY_DISTANCE = "empty_distance"
COUPLINGS = "couplings"


def fleet_of(unit_type: str) -> str:
    """The metric that counts the units of one type."""
    return f"fleet.{unit_type}"
