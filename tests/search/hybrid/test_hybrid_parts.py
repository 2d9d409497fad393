import moocore
import numpy as np
import pytest
from scipy.stats import spearmanr

import surrogate_cec as sc
from surrogate_cec.problem.space import Space
from surrogate_cec.search.hybrid.coordinates import stretch, unstretch
from surrogate_cec.search.hybrid.evolution import breed
from surrogate_cec.search.hybrid.hypervolume import HypervolumeImprovement
from surrogate_cec.search.hybrid.reference_box import reference_box
from surrogate_cec.search.hybrid.track_record import TrackRecord, agreement, noted
from surrogate_cec.search.hybrid.transforms import OFFSETS, LogScale, Polar, outputs_of
from surrogate_cec.search.protocol import History


def on_sphere(count, objectives, rng):
    points = np.abs(rng.standard_normal((count, objectives)))
    return 0.9 * points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("objectives", [1, 2, 3, 6])
def test_gains_are_moocores_and_picks_are_greedy(objectives):
    rng = np.random.default_rng(objectives)
    front, points = on_sphere(20, objectives, rng), on_sphere(30, objectives, rng)
    points *= rng.uniform(0.8, 1.05, (30, 1))

    def exact(others):
        volume = moocore.Hypervolume(ref=np.ones(objectives))
        return np.array([volume(np.vstack([others, each])) for each in points]) - volume(others)

    gains = HypervolumeImprovement(front, rng)
    corners, alive, _ = gains.boxes(points)
    picks, own = gains.pick(points, corners, alive, np.ones(30), 3)
    assert own == pytest.approx(exact(front), rel=0.15, abs=0.03 * own.max())
    for i, pick in enumerate(picks):
        left = exact(np.vstack([front, points[picks[:i]]]))
        assert left[pick] > 0.8 * left.max()


def test_the_frame_drops_a_design_that_gives_up_much_for_nothing():
    front = np.vstack([np.eye(3), np.full(3, 0.6), [3, -0.001, 0]])
    assert reference_box(front, front, trade_off=0, limits=None).reference[0] == pytest.approx(4)
    pruned = reference_box(front, front, trade_off=0.1, limits=np.array([np.inf, np.inf, 0.5]))
    assert pruned.reference == pytest.approx([4 / 3, 4 / 3, 0.5], abs=0.01)


def test_forms_of_outputs_are_undone_exactly():
    y = np.random.default_rng(0).lognormal(size=(30, 4)) * [1, 1e9, -1e-6, 0]
    scale = LogScale(y, np.array(OFFSETS))
    assert scale.values(scale.learned) == pytest.approx(y, rel=1e-6, abs=1e-9)
    form = Polar(y.min(axis=0), np.array([1, 1e9, 1e-6, 1]))
    assert form.objectives(form.direction(y), form.radius(y)) == pytest.approx(
        y, rel=1e-6, abs=1e-9
    )


def test_penalties_are_drawn_in_and_values_near_zero_are_not_taken_for_the_rest():
    usual = np.linspace(1, 2, 20)
    y = np.column_stack([np.r_[usual, [1e30] * 20], np.r_[usual * 1e-17, usual]])
    none = np.zeros(40, dtype=bool)
    rows = {"ok": ~none, "pending": none, "coarse": none, "imported": none}
    tamed = outputs_of(History(x=y, f=y, g=1.5 - y[:, :1], **rows))
    assert tamed[:, 0].tolist() == [*usual, *[2.5] * 20]
    assert (tamed[:, 1] == y[:, 1]).all()
    assert tamed[:, 2].tolist() == [*(1.5 - usual), *[-1] * 20]


def test_children_stay_in_the_box_and_reach_its_bounds_and_every_choice():
    space = Space(
        [sc.Real("kw", 0, 9, size=True), sc.Integer("n", 0, 3), sc.Choice("c", ["x", "y", "z"])]
    )
    rng = np.random.default_rng(0)
    parents = np.full((2000, 3), 0.4)
    children = breed(space, parents, parents, np.array([[0.2, 0, 0], [0.7, 1, 1]]), rng)
    assert [children[:, 0].min(), children[:, 0].max()] == [0.2, 0.7]
    x = unstretch(space, children)
    assert [len(set(x[:, i])) for i in (1, 2)] == [4, 3]
    assert unstretch(space, stretch(space, x)) == pytest.approx(x)


def test_each_output_gets_the_model_that_was_right():
    rng = np.random.default_rng(0)
    x, f = rng.random((40, 2)), rng.random((40, 2))
    none = np.zeros(40, dtype=bool)
    history = History(x=x, f=f, g=f[:, :0], ok=~none, pending=none, coarse=none, imported=none)
    noise = (
        rng.standard_normal((4, 40, 2)) * np.array([[0.01, 0.2], [0.2, 0], [0, 0], [0, 0]])[:, None]
    )
    record = TrackRecord(noted({}, x, f + noise), history, 2)
    assert record.weights() == pytest.approx(np.eye(2))
    assert record.trust() == 1
    assert TrackRecord(noted({}, x, np.array([-f] * 4)), history, 2).trust() == 0


def test_agreement_is_spearmans():
    a, b = np.random.default_rng(0).integers(5, size=(2, 30, 1)).astype(float)
    assert agreement(a, b)[0] == pytest.approx(spearmanr(a, b).statistic)
