import numpy as np
import pytest

from surrogate_cec import Integer, Real, UsageError
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.problem.space import Space
from surrogate_cec.search.algorithms.borg import Borg
from surrogate_cec.search.algorithms.pmomvo import ARCHIVE_SIZE, Pmomvo
from surrogate_cec.search.generational import Generation
from surrogate_cec.search.operators import recombination as borg_operators
from surrogate_cec.search.operators.epsilon_archive import ArchiveMember, EpsilonArchive
from surrogate_cec.search.protocol import History, Task

both = pytest.mark.parametrize("kind", [Borg, Pmomvo])


def cube(dim):
    return Space([Real(f"x{i}", 0, 1) for i in range(dim)])


def zdt1(x):
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], g - np.sqrt(g * x[:, 0])])


def drive(strategy, function, constraint=None, *, generations=None):
    """Run the algorithm's own loop, and return every design and its objectives."""
    nothing = np.zeros(0, dtype=bool)
    task = strategy.task
    shapes = {"x": task.space.dim, "f": task.objectives, "g": task.constraints}
    arrays = {name: np.empty((0, width)) for name, width in shapes.items()}
    strategy.tell(History(**arrays, ok=nothing, pending=nothing, coarse=nothing, imported=nothing))
    run, outcome, tried = strategy.run(), None, []
    while sum(map(len, tried)) < task.budget and len(tried) != generations:
        try:
            x = run.send(outcome).x
        except StopIteration:
            break
        f = function(x)
        g = np.empty((len(x), 0)) if constraint is None else constraint(x)
        outcome = Generation(f, g, np.isfinite(f).all(axis=1))
        tried.append(x)
    x = np.vstack(tried)
    return x, function(x)


@both
def test_reaches_the_known_front_of_zdt1(kind):
    _, f = drive(kind(Task(space=cube(10), objectives=2, budget=4000)), zdt1)
    exact = (1.21 - 1 / 3) / 1.21
    assert hypervolume(f, np.zeros(2), np.ones(2)) > 0.95 * exact


@both
def test_finds_a_small_feasible_region_among_failures(kind):
    def failing(x):
        return np.where(x[:, :1] > 0.7, np.nan, zdt1(x))

    def ball(x):
        return np.linalg.norm(x - 0.5, axis=1, keepdims=True) - 0.1  # 0.0005 % of the cube

    x, _ = drive(kind(Task(space=cube(6), objectives=2, constraints=1, budget=1500)), failing, ball)
    assert (ball(x) <= 0).sum() > 20


@both
def test_one_objective(kind):
    def bowl(x):
        return np.square(x - 0.3).sum(axis=1, keepdims=True)

    assert drive(kind(Task(space=cube(5), objectives=1, budget=1500)), bowl)[1].min() < 1e-3


@both
def test_a_small_space_is_used_up_without_repeats(kind):
    space = Space([Integer("a", 0, 11), Integer("b", 0, 12), Real("fixed", 1, 1)])
    x, _ = drive(kind(Task(space=space, objectives=2, budget=300)), zdt1)
    assert len(x) == len(np.unique(x, axis=0)) == 156


def test_the_archive_keeps_one_design_per_non_dominated_box():
    archive = EpsilonArchive(np.ones(2))

    def add(*goals, violation=0.0):
        archive.add(ArchiveMember(np.zeros(1), np.array(goals), violation))
        return sorted(tuple(each.goals) for each in archive.members), archive.progress

    assert add(0, 0, violation=np.inf) == ([], 0)
    assert add(0, 0, violation=1) == ([(0, 0)], 1)
    assert add(2.5, 2.5) == ([(2.5, 2.5)], 2)  # feasible beats infeasible
    assert add(2.6, 2.1) == ([(2.6, 2.1)], 2)  # nearer the corner, but no progress
    assert add(2.0, 3.0) == ([(2.6, 2.1)], 2)  # its box is dominated
    assert add(0.5, 4.0) == ([(0.5, 4.0), (2.6, 2.1)], 3)
    assert add(1.9, 2.9) == ([(0.5, 4.0), (1.9, 2.9)], 4)


def test_borg_restarts_when_stalled_and_sizes_its_population_by_the_archive():
    task = Task(space=cube(4), objectives=2, budget=1500)
    stalled = Borg(task, epsilons=100)
    drive(stalled, zdt1)
    assert (len(stalled.state.archive), len(stalled.state.x)) == (1, 100)
    assert stalled.restarts >= 4

    growing = Borg(task, epsilons=[0.01, 0.01], population=10)
    drive(growing, lambda x: np.column_stack([x[:, 0], 1 - x[:, 0]]))
    assert len(growing.state.x) == pytest.approx(4 * len(growing.state.archive), rel=0.25)


def test_borg_prefers_the_operators_that_fill_its_archive():
    borg = Borg(Task(space=cube(10), objectives=2, budget=2000))
    drive(borg, zdt1)
    made_by = [each.operator for each in borg.state.archive.members]
    counts = np.array([made_by.count(number) for number in range(6)])
    assert borg.state.operator_chances() == pytest.approx((counts + 1) / (counts.sum() + 6))
    assert counts.max() > 2 * counts.mean()


@pytest.mark.parametrize("name", ["parent_centric", "unimodal_normal", "simplex"])
def test_children_centre_where_their_operator_says(name):
    rng = np.random.default_rng(0)
    parents = rng.random((10, 12))
    children = getattr(borg_operators, name)(cube(12), np.tile(parents, (2000, 1, 1)), rng)
    centre = parents[: {"parent_centric": 1, "unimodal_normal": 9, "simplex": 10}[name]].mean(
        axis=0
    )
    assert children.std(axis=0).min() > 0.01
    assert (np.abs(children.mean(axis=0) - centre) < 0.1 * children.std(axis=0)).all()
    # Only UNDX leaves the plane of its parents.
    rank = np.linalg.matrix_rank(children - parents[0], tol=1e-8)
    assert rank == (12 if name == "unimodal_normal" else 9)


@pytest.mark.parametrize(("generations", "shared"), [(5, False), (6, True), (7, False), (11, True)])
def test_agents_share_archives_at_the_communication_rate(generations, shared):
    task = Task(space=cube(4), objectives=2, budget=600)
    pmomvo = Pmomvo(task, agents=3, universes=10, communication_rate=25)  # every 5 of 20
    drive(pmomvo, zdt1, generations=generations)
    first, *others = (agent.archive.goals for agent in pmomvo.team)
    assert all(np.array_equal(first, other) for other in others) == shared


def test_the_archive_of_an_agent_is_bounded():
    pmomvo = Pmomvo(Task(space=cube(2), objectives=2, budget=500), agents=1, universes=50)
    drive(pmomvo, lambda x: np.column_stack([x[:, 0], -x[:, 0]]))
    assert len(pmomvo.team[0].archive) == ARCHIVE_SIZE


@pytest.mark.parametrize(
    ("kind", "option", "value"),
    [
        (Borg, "epsilons", [1, 2, 3]),
        (Borg, "epsilons", 0),
        (Borg, "epsilons", "fine"),
        (Borg, "population", 1),
        (Pmomvo, "agents", 0),
        (Pmomvo, "universes", 2.5),
        (Pmomvo, "communication_rate", 0),
        (Pmomvo, "communication_rate", "often"),
    ],
)
def test_bad_options_are_named(kind, option, value):
    with pytest.raises(UsageError, match=option):
        kind(Task(space=cube(2), objectives=2), **{option: value})
