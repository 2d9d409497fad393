import moocore
import numpy as np
import pytest
from scipy.stats import spearmanr

import surrogate_cec as sc
from surrogate_cec.problem.space import Space, keys
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.ends import capped_improvement, pruned
from surrogate_cec.search.hybrid.evolution import Judge, breed
from surrogate_cec.search.hybrid.hypervolume import HypervolumeImprovement
from surrogate_cec.search.hybrid.models.bands import Inputs
from surrogate_cec.search.hybrid.models.correction import Correction
from surrogate_cec.search.hybrid.models.known import KnownOutputs
from surrogate_cec.search.hybrid.models.outputs import OutputModels
from surrogate_cec.search.hybrid.models.regressors import OutputNetwork
from surrogate_cec.search.hybrid.models.track_record import TrackRecord, agreement, noted
from surrogate_cec.search.hybrid.models.transforms import (
    OFFSETS,
    LogScale,
    Polar,
    Shortfalls,
    outputs_of,
)
from surrogate_cec.search.hybrid.reference_box import reference_box
from surrogate_cec.search.protocol import History, Task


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


def test_agreement_is_spearmans():
    a, b = np.random.default_rng(0).integers(5, size=(2, 30, 1)).astype(float)
    assert agreement(a, b)[0] == pytest.approx(spearmanr(a, b).statistic)


def cube(dim, **parts):
    space = Space([sc.Real(f"x{i}", 0, 1, size=True) for i in range(dim)])
    return Task(space=space, **parts), Coordinates(space)


def test_children_stay_in_the_region_and_reach_its_bounds_and_every_choice():
    own = Coordinates(
        Space([sc.Real("kw", 0, 9), sc.Integer("n", 0, 3), sc.Choice("c", ["x", "y", "z"])])
    )
    parents = np.full((2000, 3), 0.4)
    region = np.array([[0.2, 0, 0], [0.7, 1, 1]])
    children = breed(own, parents, parents, region, np.random.default_rng(0))
    assert [children[:, 0].min(), children[:, 0].max()] == [0.2, 0.7]
    assert [len(set(own.unstretch(children)[:, i])) for i in (1, 2)] == [4, 3]


def test_a_device_is_absent_or_of_its_least_size():
    space = Space(
        [
            sc.Real("default", 0, 100, size=True),
            sc.Real("stated", 0, 100, min_size=0.5),
            sc.Real("stepped", 0, 100, size=True, step=0.5),
            sc.Integer("whole", 0, 100, min_size=5),
            sc.Real("no_device", 0, 100),
        ]
    )
    own = Coordinates(space)
    x = own.unstretch(np.linspace(0, 1, 2001)[:, None].repeat(5, axis=1))
    values = space.values(x)
    assert [each[each > 0].min() for each in values.T] == pytest.approx([2, 0.5, 2, 5, 0.05])
    assert (own.built(x)[:, :4] == (values[:, :4] > 0)).all()
    assert not own.built(x)[:, 4].any()
    assert own.unstretch(own.stretch(x)) == pytest.approx(x)


def test_like_variables_are_grouped_by_name_and_range():
    names = ["pv_1_kw", "pv_2_kw", "tank_a", "tank_b", "x1", "x2", "wind_1_kw"]
    space = Space([*(sc.Real(name, 0, 1) for name in names), sc.Real("pv_3_kw", 0, 2)])
    assert [group.tolist() for group in Coordinates(space).groups] == [[0, 1], [2, 3]]


def test_linear_outputs_and_copies_are_found_and_nothing_else():
    task, own = cube(3, objectives=3, constraints=2)
    x, new = np.split(own.buildable(np.random.default_rng(0).random((50, 3)) ** 4), [30])

    def outputs(x):
        cost, bent = x @ [9, 4, 0] + 5 * (x[:, 2] > 0), x[:, 0] + 1e-4 * x[:, 1] ** 2
        return np.column_stack([cost, bent, x.prod(axis=1), 2 - bent, x[:, 1] ** 2])

    known = KnownOutputs(task, own, x, outputs(x))
    assert known.learned.tolist() == [False, True, True, False, True]
    assert known.values(new)[:, 0] == pytest.approx(outputs(new)[:, 0])
    assert (known.source[3], known.sign[3], known.shift[3]) == pytest.approx((1, -1, 2))
    assert not KnownOutputs(task, own, x[:6], outputs(x[:6])).exact.any()


def test_the_capped_improvement_is_that_of_sampling():
    draws = np.random.default_rng(0).normal([[-1], [0.2], [3]], 0.7, (3, 200_000))
    found = capped_improvement(np.array([-1, 0.2, 3]), np.full(3, 0.7), 0.5)
    assert found == pytest.approx(draws.clip(0, 0.5).mean(axis=1), abs=2e-3)


def test_only_a_shortfall_is_rescaled_and_it_keeps_its_sign():
    margin = np.linspace(-1, 1, 30)
    g = np.column_stack([np.maximum(margin, 0) - 0.01, margin])
    learned = (scale := Shortfalls(g)).learned(g)
    assert (np.sign(learned) == np.sign(g)).all()
    assert (learned[:, 1] == margin).all()
    assert -learned[:, 0].min() > 0.5 * learned[:, 0].max()
    assert scale.values(learned) == pytest.approx(g)


def test_the_correction_removes_a_coarse_models_bias():
    task, own = cube(2, objectives=2)
    x = np.random.default_rng(0).random((60, 2))
    full = np.column_stack([np.exp(x.sum(axis=1)), x[:, 0]])
    coarse = full * [0.8, 1] + x[:, 1:] * [0.3, 0]
    found = Correction(task, own, (x[:30], coarse[:30], full[:30]), (x[30:], coarse[30:]), {})
    assert found.estimates == pytest.approx(full[30:], rel=0.03)


def test_the_network_learns_on_from_its_stored_weights():
    x = np.random.default_rng(0).random((1300, 3))
    y = np.column_stack([np.sin(6 * x[:, 0]) * x[:, 1], np.abs(x[:, 2] - 0.5)])

    def error(network):
        found = network.predict(Inputs(x[1000:], x[1000:]), True, True, residual=False)
        return np.abs(found.levels[1] - y[1000:]).mean()

    first = OutputNetwork(Inputs(x[:1000], x[:1000]), y[:1000], {}, 0)
    assert error(first) < 0.02
    assert error(OutputNetwork(Inputs(x[:1000], x[:1000]), y[:1000], first.state, 1)) < 0.02


def test_near_a_design_processes_are_sharper_than_the_network_of_all_rows():
    task, own = cube(3, objectives=2)
    rng = np.random.default_rng(0)
    centre = np.full((1, 3), 0.3)
    x = np.vstack([rng.random((1000, 3)), centre + rng.uniform(-0.05, 0.05, (200, 3))])
    y = np.column_stack([np.sin(20 * x[:, 0]) * np.cos(15 * x[:, 1]), x[:, 2] ** 2])
    rows, first = (x[:-50], y[:-50]), np.array([True, False])
    network = OutputModels(task, own, rows, {}, network=True)
    near = network.near(centre, first, {})
    errors = [np.abs(each.bands(x[-50:]).middle - y[-50:])[:, 0].mean() for each in (near, network)]
    assert errors[0] < errors[1] / 3
    assert near.near(centre, first, {}) is None


def test_pruning_drops_the_devices_that_add_little_and_never_returns_a_known_design():
    own = Coordinates(Space([sc.Real(name, 0, 100, size=True) for name in ("a", "b", "c", "d")]))
    judge = Judge(lambda x: [own.built(x) @ [0.7, 0.26, 0.03, 0.01]], None)
    design = np.full(4, 0.5)
    assert pruned(design, judge, own, set()) == pytest.approx([0.5, 0.5, 0, 0])
    known = set(keys(own.without(own.without(design, np.array([3]))[0], np.array([2]))))
    assert pruned(design, judge, own, known) == pytest.approx([0.5, 0.5, 0.5, 0])


def test_trust_follows_the_ranking_of_verified_predictions():
    x, f = np.random.default_rng(0).random((2, 40, 2))
    none = np.zeros(40, dtype=bool)
    history = History(x=x, f=f, g=f[:, :0], ok=~none, pending=none, coarse=none, imported=none)
    assert TrackRecord(noted({}, x, 2 * f, f), history).trust() == 1
    assert TrackRecord(noted({}, x, -f, f), history).trust() == 0
