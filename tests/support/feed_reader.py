"""Read a GTFS feed as the reference describes it, with none of railsweep's code."""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from itertools import pairwise


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


class PlainFeed:
    """The files of later places replace those of earlier ones."""

    def __init__(self, *places):
        files = {}
        for place in places:
            if place.is_dir():
                files |= {path.stem: path.read_bytes() for path in place.glob("*.txt")}
            else:
                with zipfile.ZipFile(place) as archive:
                    files |= {name.removesuffix(".txt"): archive.read(name) for name in archive.namelist()}
        self.tables = defaultdict(list)
        for name in files.keys() - {"shapes"}:
            rows = csv.DictReader(io.StringIO(files[name].decode("utf-8-sig"), newline=""))
            self.tables[name] = [{key.strip(): (cell or "").strip() for key, cell in row.items()} for row in rows]
        self.trips = {row["trip_id"]: row for row in self.tables["trips"]}
        assert len(self.trips) == len(self.tables["trips"])
        self.calls = defaultdict(list)
        for row in sorted(self.tables["stop_times"], key=lambda row: int(row["stop_sequence"])):
            assert row["trip_id"] in self.trips
            if row["departure_time"]:
                call = row["stop_id"], seconds(row["arrival_time"]), seconds(row["departure_time"])
                self.calls[row["trip_id"]].append(call)
        self.starts = defaultdict(list)
        for row in self.tables["frequencies"]:
            period = seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"])
            self.starts[row["trip_id"]] += range(*period)

    def services(self, day):
        written, weekday = f"{day:%Y%m%d}", f"{day:%A}".lower()
        rows = self.tables["calendar"]
        usual = {r["service_id"] for r in rows if r["start_date"] <= written <= r["end_date"] and r[weekday] == "1"}
        changes = [
            (r["service_id"], r["exception_type"]) for r in self.tables["calendar_dates"] if r["date"] == written
        ]
        return (usual | {s for s, kind in changes if kind == "1"}) - {s for s, kind in changes if kind == "2"}

    def runs(self, day):
        """Each train's row of trips.txt, and its calls."""
        services = self.services(day)
        for trip, row in self.trips.items():
            calls = self.calls[trip]
            if row["service_id"] in services and calls:
                for start in self.starts.get(trip, [calls[0][2]]):
                    later = start - calls[0][2]
                    yield row, tuple((stop, arrives + later, leaves + later) for stop, arrives, leaves in calls)

    def trains(self, day):
        """What a passenger sees."""
        return Counter((row["route_id"], row.get("trip_short_name"), calls) for row, calls in self.runs(day))

    def blocks(self, day):
        """Each block's trains in order, as (departure, arrival, origin, destination). Those without are under ""."""
        blocks = defaultdict(list)
        for row, calls in self.runs(day):
            blocks[row.get("block_id", "")].append((calls[0][2], calls[-1][1], calls[0][0], calls[-1][0]))
        return {block: sorted(trains) for block, trains in blocks.items()}

    def overlapping(self, day):
        return [
            block
            for block, trains in self.blocks(day).items()
            if block and any(after[0] < before[1] for before, after in pairwise(trains))
        ]
