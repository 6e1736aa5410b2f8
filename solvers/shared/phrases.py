"""How figures are written for people, in the terminal and in Prefect alike."""

from collections.abc import Mapping


def cell(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {cell(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(cell, value))}]"
    return str(value)


def tally(counts: Mapping[str, int]) -> str:
    """As in "20 optimal, 7 infeasible"."""
    order = ("optimal", "feasible", "infeasible", "unknown", "failed")
    return ", ".join(
        f"{counts[status]:,} {status}" for status in order if counts.get(status)
    )
