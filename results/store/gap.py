"""How far a plan may be from the best, as `solver.gap` measures it."""

# The same, for a row of railsweep_store.results.
GAP_SQL = """
    CASE WHEN status = 'optimal' OR objective_value = bound THEN 0::DOUBLE
    ELSE abs(objective_value - bound) / nullif(abs(objective_value), 0) END
"""


def gap_of(status: str, value: float | None, bound: float | None) -> float | None:
    """The distance from a plan's value to the bound, as a share of the value.

    Where a model maximises, the bound is above the value, and the gap is still
    positive. There is none without a plan or a bound, nor as a share of 0.
    """
    if status == "optimal":
        return 0.0
    if value is None or bound is None:
        return None
    if value == bound:
        return 0.0
    return abs(value - bound) / abs(value) if value else None


def as_percentage(gap: float) -> str:
    """A gap for people, such as "0.42%". Only a gap of 0 reads as "0%"."""
    if 0 < gap < 0.0001:
        return "<0.01%"
    return f"{100 * gap:.2f}".rstrip("0").rstrip(".") + "%"
