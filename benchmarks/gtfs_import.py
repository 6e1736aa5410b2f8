"""Time `railsweep import gtfs` on a feed, and on ten copies of it side by side, in one run.

Usage: python benchmarks/gtfs_import.py FEED.zip DAY
"""

import argparse
import csv
import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

COPIES = 10
MOST_RATIO = 12
_OWN = {"trip_id", "route_id", "stop_id", "stop_name", "parent_station", "trip_short_name", "shape_id"}


def enlarge(feed: Path, larger: Path) -> None:
    """Each copy has its own routes, trips and stations, and runs on the same days."""
    with zipfile.ZipFile(feed) as source, zipfile.ZipFile(larger, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            titles, *rows = csv.reader(io.StringIO(source.read(name).decode("utf-8-sig")))
            own = [title in _OWN for title in titles]
            with io.TextIOWrapper(target.open(name, "w"), "utf-8", newline="") as file:
                writer = csv.writer(file, quoting=csv.QUOTE_ALL)
                writer.writerow(titles)
                for copy in range(COPIES if any(own) else 1):
                    writer.writerows(
                        [f"{c}-{copy}" if c and o else c for c, o in zip(row, own, strict=False)] for row in rows
                    )


def measure(feed: Path, day: str, folder: Path) -> tuple[float, float, int]:
    """The whole process's seconds and peak MiB, and the stages that it wrote."""
    command = [
        Path(sys.executable).with_name("railsweep"),
        "import",
        "gtfs",
        feed,
        "--date",
        day,
        "-o",
        folder,
        "--force",
    ]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"The import of {feed} failed.")
    return (
        time.perf_counter() - started,
        usage.ru_maxrss / 1024,
        len((folder / "stages.csv").read_bytes().splitlines()) - 1,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feed", type=Path)
    parser.add_argument("day")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        enlarge(options.feed, larger := Path(name, "larger.zip"))
        small, large = (
            min(measure(feed, options.day, Path(name)) for _ in range(3)) for feed in (options.feed, larger)
        )
    for seconds, memory, stages in (small, large):
        print(f"{stages:,} trains: {seconds:.2f} s, {memory:.0f} MiB")
    ratios = large[0] / small[0], large[1] / small[1]
    print(f"ratios: {ratios[0]:.1f} in time, {ratios[1]:.1f} in memory (target: at most {MOST_RATIO})")
    sys.exit(0 if max(ratios) <= MOST_RATIO and large[2] == COPIES * small[2] else 1)


if __name__ == "__main__":
    main()
