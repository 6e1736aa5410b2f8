"""The quick reader of large files gives what the careful one gives, or leaves the file to it."""

import random

from railsweep.scenarios import InputError
from railsweep.scenarios.tables import reader
from railsweep.scenarios.tables.formats import Source
from railsweep.solvers.contract.tables import Column, Kind, Table

TABLE = Table(
    "links",
    "",
    (
        Column("origin", Kind.STATION, ""),
        Column("destination", Kind.STATION, ""),
        Column("at", Kind.TIME, ""),
        Column("cost", Kind.SIGNED, ""),
        Column("seats", Kind.COUNT, "", required=False, may_be_blank=True),
        Column("open", Kind.FLAG, "", required=False, may_be_blank=True),
    ),
)
CLEAN = [["A", "Den Haag"], ["Köln", "7"], ["07:05", "25:10:30"], ["-3", "1.234", "0", "-0"], ["", "12"], ["", "yes"]]
ODD = [
    "",
    " A",
    "a",
    "KÖLN",
    "Ko\u0308ln",
    "A\u00a0B",
    "'=A",
    '"A"',
    "A,B",
    "1e3",
    "9999999999",
    "0.1234567891",
    "Total",
]
ODD += ["\n", "7.05", "-1", "A\tB", "A\rB", "+1", "A  B", "\ufeffA", "1 000"]


def outcome(path):
    warnings = []
    try:
        file = reader.read_table(path, TABLE, warnings)
    except InputError as error:
        return str(error)
    return file.frame.schema, file.frame.rows(), list(file.lines), file.digest, warnings


def test_both_readers_agree(tmp_path, monkeypatch):
    path, quick = tmp_path / "links.csv", 0
    for seed in range(300):
        rng = random.Random(seed)
        rows = [["Origin", "destination", "at", "cost", rng.choice(["seats", "seat"]), "open"]]
        rows += [[rng.choice(cells) for cells in CLEAN] for _ in range(3)]
        if seed % 4:
            rng.choice(rows[1:])[rng.randrange(6)] = rng.choice(ODD)
        text = rng.choice(["\n", "\r\n"]).join(map(",".join, rows)) + rng.choice(["", "\n", "\n\n"])
        path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig"])))
        monkeypatch.setattr(reader, "_LARGE", 10**9)
        careful = outcome(path)
        monkeypatch.setattr(reader, "_LARGE", 0)
        assert outcome(path) == careful, text
        quick += reader._read_clean(Source(path, path.read_bytes(), TABLE, [])) is not None
    assert quick >= 75
