"""A sweep's progress, in a notebook or on a terminal."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from railsweep.cli.output.progress import ProgressDisplay
from railsweep.solvers.shared.phrases import tally

# It takes the counts by status so far, and how many of them were stored before.
Update = Callable[[Mapping[str, int], int], None]


@contextmanager
def progress_bar(scenarios: int, is_wanted: bool) -> Iterator[Update]:
    """Show a bar for the length of a `with` block, and give the way to move it."""
    if not is_wanted:
        yield lambda counts, reused: None
    elif _is_in_notebook():
        bar = _NotebookBar(scenarios)
        try:
            yield bar.update
        except BaseException:
            bar.stop()
            raise
    else:
        with ProgressDisplay(scenarios).shown() as display:
            yield display.update


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _NotebookBar:
    """A bar in plain HTML, which needs no widgets and stays in the saved notebook."""

    def __init__(self, scenarios: int) -> None:
        from IPython.display import display

        self._scenarios = scenarios
        self._done = 0
        starting = _bar("", "Starting Prefect and Dask")
        self._output: Any = display(starting, raw=True, display_id=True)

    def update(self, counts: Mapping[str, int], reused: int) -> None:
        """Show the answers so far, by status."""
        self._done = sum(counts.values())
        self._show(f" ({tally(counts)})" if self._done else "")

    def stop(self) -> None:
        """Say that the sweep has ended early."""
        self._show(", stopped")

    def _show(self, remark: str) -> None:
        extent = f' value="{self._done}" max="{self._scenarios}"'
        text = f"{self._done:,}/{self._scenarios:,}{remark}"
        self._output.update(_bar(extent, text), raw=True)


def _bar(extent: str, text: str) -> dict[str, str]:
    return {"text/html": f"<progress{extent}></progress> {text}", "text/plain": text}
