import pytest

from railsweep.flows.job import Options
from railsweep.flows.schedules.deployments import deployments_of
from railsweep.scenarios import InputError, load_study
from support.studies import write_study


def served(folder, schedule):
    [deployment] = deployments_of([load_study(write_study(folder, schedule=schedule))], Options(folder / "r.duckdb"))
    return deployment.schedules[0].schedule


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        (60, 60),
        ("90s", 90),
        ("15 minutes", 900),
        ("1h 30m", 5400),
        ("PT1H", 3600),
        ("P1DT1S", 86401),
        ("1.5 Days", 129600),
    ],
)
def test_intervals_as_people_write_them(tmp_path, written, seconds):
    schedule = served(tmp_path, {"interval": written, "timezone": "europe/amsterdam"})
    assert (schedule.interval.total_seconds(), schedule.timezone) == (seconds, "Europe/Amsterdam")


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ({"cron": "0 2 * *"}, r"line \d+: .* is not a cron expression"),
        ({"cron": "0 25 * * *"}, "is not a cron expression"),
        ({"cron": "0 2 * * *", "interval": 60}, "one of cron and interval"),
        ({"timezone": "UTC"}, "one of cron and interval"),
        ({"interval": "1 month"}, "is not a length of time"),
        ({"interval": "01:00"}, "is not a length of time"),
        ({"interval": 5}, "from 10 seconds"),
        ({"interval": 60, "timezone": "Amsterdam"}, 'Did you mean "Europe/Amsterdam"'),
    ],
)
def test_a_bad_schedule_is_refused(tmp_path, schedule, message):
    with pytest.raises(InputError, match=message):
        served(tmp_path, schedule)
