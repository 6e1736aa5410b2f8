"""Tables for people, laid out by hand."""

import pytest

from railsweep.cli.output.tables import table_lines

TITLES = ["station", "units_with.reserve", "note"]
ROWS = [
    ["東京", 5, "[red]:smile:[/red]"],
    ["Den\nHaag", -12.5, "\x1b[2J"],
    ["Goes", None, None],
]


def test_numbers_stand_to_the_right_and_text_stays_text():
    assert table_lines(TITLES, ROWS) == [
        "station   units_with.reserve  note",
        "--------  ------------------  ------------------",
        "東京                       5  [red]:smile:[/red]",
        r"Den Haag               -12.5  \x1b[2J",
        "Goes",
    ]


def test_a_narrow_screen_folds_titles_and_cuts_no_value(monkeypatch):
    for name, value in {"COLUMNS": "10", "TERM": "dumb", "FORCE_COLOR": "1"}.items():
        monkeypatch.setenv(name, value)
    assert table_lines(TITLES, ROWS, room=10) == [
        "           units_",
        "            with.",
        "station   reserve  note",
        "--------  -------  ------------------",
        "東京            5  [red]:smile:[/red]",
        r"Den Haag    -12.5  \x1b[2J",
        "Goes",
    ]


def test_a_long_value_stays_whole_on_one_line():
    value = "a long reason " * 500 + "ends"
    assert table_lines(["why", "n"], [[value, 1]], room=80)[2:] == [f"{value}  1"]


def test_a_table_without_rows_has_its_titles():
    assert table_lines(["a", "bc"], []) == ["a  bc", "-  --"]


@pytest.mark.parametrize("room", [None, 10])
def test_the_last_rows_of_a_long_table_look_like_its_first(room):
    short = table_lines(TITLES, ROWS, room)
    head, body = short[: -len(ROWS)], short[-len(ROWS) :]
    assert table_lines(TITLES, ROWS * 1000, room) == head + body * 1000
