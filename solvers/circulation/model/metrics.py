"""The names of the metrics that a circulation's program counts."""

# In the network's `Steps`, so that they are whole numbers.
CARRIAGE_DISTANCE = "carriage_distance"
EMPTY_DISTANCE = "empty_distance"
STANDING_DISTANCE = "standing_distance"
STANDING_TIME = "standing_time"
COUPLINGS = "couplings"


def fleet_of(unit_type: str) -> str:
    """The metric that counts the units of one type."""
    return f"fleet.{unit_type}"


def to_buy_of(unit_type: str) -> str:
    """The metric that counts a type's units beyond those that are owned."""
    return f"to_buy.{unit_type}"


def distance_of(unit_type: str) -> str:
    """The metric that adds up how far the units of one type run."""
    return f"unit_distance.{unit_type}"
