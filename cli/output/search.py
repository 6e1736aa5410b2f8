"""A solve's best plan and its bound as they move, on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ...solvers.contract.model import Progress
from .terminal import complain

# A quick solve shows nothing.
_QUIET_SECONDS = 3


class SearchDisplay:
    """One changing line on a terminal, and a line for each change in a log."""

    def __init__(self) -> None:
        self.latest: Progress | None = None
        self._started = monotonic()
        self._console = Console(stderr=True)
        self._live = Live(console=self._console, transient=True, auto_refresh=False)
        self._logged = ""

    def hear(self, progress: Progress) -> None:
        """The solver's thread calls this."""
        self.latest = progress

    @contextmanager
    def shown(self) -> Iterator[None]:
        """Take the line off the screen after a `with` block."""
        try:
            yield
        finally:
            self._live.stop()

    def refresh(self) -> None:
        """Show the latest figures, if it is time to."""
        seconds, latest = monotonic() - self._started, self.latest
        if latest is None or seconds < _QUIET_SECONDS:
            return
        figures = _in_words(latest)
        line = f"{seconds:.0f} s: {figures}"
        if self._console.is_terminal:
            hint = "" if latest.value is None else " Ctrl-C keeps this plan."
            self._live.start()
            self._live.update(Text(f"{line}.{hint}"), refresh=True)
        elif figures != self._logged:
            self._logged = figures
            complain(line)


def _in_words(progress: Progress) -> str:
    value, bound, _ = progress
    parts = ["no plan yet" if value is None else f"plan {value:,.10g}"]
    if bound is not None:
        parts.append(f"bound {bound:,.10g}")
    if value and bound is not None:
        parts.append(f"gap {abs(value - bound) / value:.2%}")
    return ", ".join(parts)
