"""For the report: how the cheapest fleet changes along each price of the grid."""

import json
import re
from collections.abc import Iterator, Sequence

from ...contract.archive import Row
from ...contract.insights import GridChart, Insights, Mark, SweepReader
from ...shared.figures_in_words import rounded, split_unit

_PRICE = re.compile(r"cost_ratio|km_cost|prices\..+|unit_types\..+\.(km_)?cost")
_MOST_PRICES = 3
_MOST_CHANGES_TOLD = 3
_MOST_MARKS = 30
_MOST_LABELS = 12
_LONGEST_FRACTION = 7  # In characters. A longer one says less than a decimal.


def describe_fleet(fleet: str) -> str:
    """As in "5 III + 12 IV", from the fleet's JSON."""
    counts = json.loads(fleet).items()
    return " + ".join(f"{count} {name}" for name, count in counts if count) or "nothing"


def price_stories(sweep: SweepReader) -> Iterator[Insights]:
    """For each price that varies: its break-even points in words, and a chart."""
    keys = [key for key in sweep.keys if _PRICE.fullmatch(key) and ".seats." not in key]
    for key in keys[:_MOST_PRICES]:
        story = _Story(sweep, key)
        yield Insights(list(story.sentences()), list(story.charts()))


class _Story:
    """One price, with the other axes as in the chosen scenario."""

    def __init__(self, sweep: SweepReader, key: str) -> None:
        self._column = column = sweep.keys[key]
        self._label = sweep.label(key)
        self._words, self._unit = split_unit(self._label)
        self._is_ratio = key == "cost_ratio"
        self._own_price = sweep.chosen[column]
        self._plans = [
            row for row in sweep.along(key) if row["fleet"] and row[column] is not None
        ]
        crossings = sweep.ask("break-even", free=[key], arguments=[key])
        # Where the fleet stays and only its use changes, a buyer has nothing to decide.
        is_purchase = any(row.get("to_buy_below") for row in crossings)
        self._counts = "to_buy" if is_purchase else "fleet"
        self._changes = [
            row for row in crossings if self._below(row) != self._above(row)
        ]
        self._has_gaps = any(row["status"] == "feasible" for row in self._plans)

    def _below(self, crossing: Row) -> str:
        return crossing[f"{self._counts}_below"] or crossing["fleet_below"]

    def _above(self, crossing: Row) -> str:
        return crossing[f"{self._counts}_above"] or crossing["fleet_above"]

    @property
    def _noun(self) -> str:
        return "purchase" if self._counts == "to_buy" else "fleet"

    def sentences(self) -> Iterator[str]:
        """Each change, or where they are many, those next to the chosen price."""
        changes = self._changes
        if not changes:
            return
        if self._has_gaps and not any(row["proved"] for row in changes):
            yield (
                f"As the {self._words} rises, the best {self._noun} found moves from "
                f"{describe_fleet(self._below(changes[0]))} to "
                f"{describe_fleet(self._above(changes[-1]))}. "
                "Whether and where that change pays is undecided, within the gaps."
            )
            return
        if len(changes) > _MOST_CHANGES_TOLD and self._own_price is not None:
            lower = [row for row in changes if self._price(row) < self._own_price]
            changes = [*lower[-1:], *changes[len(lower) :][:1]]
        for change in changes:
            yield self._describe(change)

    def _price(self, crossing: Row) -> float:
        return crossing[self._column] or 0

    def _describe(self, change: Row) -> str:
        below, above = map(describe_fleet, (self._below(change), self._above(change)))
        sentence = f"The cheapest {self._noun} changes from {below} to {above}"
        if change["exactly"] is None:
            return f"{sentence} somewhere above a {self._words} of 0."
        price = f"{self._written(change)} {self._unit}".strip()
        sentence += f" at a {self._words} of {price}."
        if not change["proved"]:
            sentence += " That is not proved: another may be cheaper near there."
        return sentence

    def _written(self, crossing: Row) -> str:
        if self._is_ratio and len(crossing["exactly"]) <= _LONGEST_FRACTION:
            return crossing["exactly"]
        return rounded(crossing[self._column], digits=4)

    def charts(self) -> Iterator[GridChart]:
        """The fleet against the price, if it changes."""
        known = [row for row in self._changes if row["exactly"] is not None]
        fleets = [row[self._counts] or row["fleet"] for row in self._plans]
        if len(set(fleets)) < 2:
            return
        prices = [row[self._column] for row in self._plans]
        form, marks = "lines", []
        about = "The best plan found at each price of the grid."
        if self._has_gaps:
            about += " Not all are proved best, so a change may be the search's luck."
        if known and len(known) == len(self._changes) and not self._has_gaps:
            form, marks = "stairs", self._marks(known)
            about = f"The {self._noun} changes at each break-even price."
            prices = [prices[0], *map(self._price, known), prices[-1]]
            fleets = [self._below(known[0]), *map(self._above, [*known, known[-1]])]
        counts = [json.loads(fleet) for fleet in fleets]
        yield GridChart(
            title=f"{self._noun.capitalize()} against {self._words}",
            about=about,
            form=form,
            across=self._label,
            up="units to buy" if self._counts == "to_buy" else "units",
            values=prices,
            series={name: [each.get(name) for each in counts] for name in counts[0]},
            marks=marks,
        )

    def _marks(self, crossings: Sequence[Row]) -> list[Mark]:
        """A label is left out where it would run into the one before."""
        if len(crossings) > _MOST_MARKS:
            return []
        first, last = (self._plans[end][self._column] for end in (0, -1))
        marks, free_from = [], first
        for crossing in crossings:
            price, label = self._price(crossing), ""
            if price >= free_from:
                label = self._written(crossing) + ("" if crossing["proved"] else "?")
                free_from = price + (last - first) / _MOST_LABELS
            marks.append(Mark(price, label))
        return marks
