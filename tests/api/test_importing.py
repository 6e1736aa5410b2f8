"""`railsweep.import_gtfs`."""

import shutil
from datetime import date, datetime

import polars as pl
import pytest

import railsweep
from support.commands import railsweep as command
from support.studies import PAPER_STAGES, ROOT, SHARED, needs_shared

FEED = ROOT / "docs/notebook/feed"
TIMES = ["train", "origin", "departure", "destination", "arrival"]


@pytest.mark.parametrize("day", ["1993-03-02", date(1993, 3, 2), datetime(1993, 3, 2, 12)], ids=repr)
def test_the_notebooks_feed_is_the_papers_timetable(day):
    stages = railsweep.import_gtfs(FEED, day, all_calls=True, routes="2100")["inputs"]["stages"]
    paper = pl.read_csv(PAPER_STAGES, infer_schema=False)
    assert sorted(stages.select(TIMES).rows()) == sorted(paper.select(TIMES).rows())


def test_names_come_as_the_feed_has_them_and_are_shown_as_text(tmp_path):
    shutil.copytree(FEED, tmp_path, dirs_exist_ok=True)
    stops = tmp_path / "stops.txt"
    stops.write_text(stops.read_text().replace("Amsterdam", "=<b>"))
    draft = railsweep.import_gtfs(tmp_path, "1993-03-02", exclude_trips=[2108])
    assert "=<b>" in draft["inputs"]["stages"]["origin"]
    assert "2108" not in draft["inputs"]["stages"]["train"]
    draft = railsweep.import_gtfs(tmp_path, "1993-03-02")
    assert "=&lt;b&gt;" in draft._repr_html_()


@pytest.mark.parametrize(
    ("day", "message"), [(None, "choose a day.*1993"), ("1993-03-06", "no train runs on"), ("2 March", "is not a day")]
)
def test_a_missing_or_wrong_day_is_refused(day, message):
    with pytest.raises(railsweep.InputError, match=message):
        railsweep.import_gtfs(FEED, day)


@pytest.mark.slow
@needs_shared
@pytest.mark.filterwarnings("ignore::railsweep.StudyWarning")
def test_a_real_week_gives_the_scenarios_that_the_command_does(tmp_path):
    feed = SHARED / "data/gtfs/caltrain.zip"
    command("import", "gtfs", feed, "--date", "2018-06-13", "--days", "7", "--empty-runs", "-o", tmp_path)
    draft = railsweep.import_gtfs(feed, "2018-06-13", days=7, empty_runs=True)
    assert railsweep.load_study(draft).scenario_ids.equals(railsweep.load_study(tmp_path).scenario_ids)
