import pytest

from surrogate_cec.study.runner.progress import Pace


def paces(at_once, times, start=0):
    pace, found = Pace(at_once), []
    for done, now in enumerate([0, *times], start):
        pace.add(done, now)
        found.append(pace.seconds)
    return found[1:]


@pytest.mark.parametrize("start", [0, 120])
def test_the_first_estimate_leaves_out_compiling(start):
    assert paces(1, [30, 32, 34], start) == [None, 2, 2]


def test_results_that_come_in_waves_give_no_hasty_estimate():
    found = paces(4, [wave * 100 + i for wave in (1, 2) for i in range(4)])
    assert found == [None] * 7 + [25]


def test_a_pause_early_on_is_forgotten():
    assert paces(1, [i + 60 * (i > 5) for i in range(1, 21)])[-1] == 1
