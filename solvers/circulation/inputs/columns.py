"""A shorthand for the many columns of these tables that need not be filled in."""

from ...contract.tables import Column, Kind


def optional(name: str, kind: Kind, about: str) -> Column:
    """A column that may be left out, and whose cells may be blank."""
    return Column(name, kind, about, required=False, may_be_blank=True)
