import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cotside
from cotside.results.burden import spans_of, worst_hour
from tests.graphs import quietly
from tests.loud import NOON, write_loud


@given(st.lists(st.tuples(st.integers(0, 12_000), st.integers(1, 2500)), max_size=8))
def test_the_worst_hour_is_the_worst_of_all_3600_seconds(seizures):
    flags = np.zeros(20_000, bool)
    for onset, duration in seizures:
        flags[onset : onset + duration] = True
    so_far, worst = np.cumsum([0, *flags]), worst_hour(spans_of(flags))
    assert worst.seizure_s == (so_far[3600:] - so_far[:-3600]).max()
    assert flags[worst.onset : worst.onset + 3600].sum() == worst.seizure_s


def test_status_across_two_hours_of_the_clock_is_reported(loud_model, tmp_path):
    path = write_loud(tmp_path / "a.edf", 5000, [(2500, 4700)])
    result = quietly(cotside.detect, path, loud_model)
    assert max(hour.seizure_s for hour in result.burden) < 1200
    assert 2190 < result.max_hourly_burden_s < 2210
    assert (result.status_epilepticus, result.start) == (True, NOON)
    result.save(tmp_path)
    report = (tmp_path / "a_report.html").read_text()
    assert "status epilepticus" in report
    assert "36 min" in report
