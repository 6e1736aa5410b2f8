import itertools

import pytest

from support.importing import WEDNESDAY, Imported, write_feed


@pytest.fixture
def feed(tmp_path):
    """Write a small feed and import it: feed(trips, *options, **files)."""
    numbers = itertools.count()

    def feed(trips, *options, date=WEDNESDAY, **files):
        folder = tmp_path / str(next(numbers))
        return Imported(write_feed(folder / "feed", *trips, **files), folder / "study", *options, date=date)

    return feed
