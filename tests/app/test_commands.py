"""What the buttons start, run in this process. `test_in_browser.py` has real jobs."""

import pytest
from typer.testing import CliRunner

import surrogate_cec as sc
from surrogate_cec.app import commands, models, runs
from surrogate_cec.app.jobs import Jobs
from surrogate_cec.app.workspace import Workspace
from surrogate_cec.cli.app import app

STUDY = """[simulator]
python = "bowl:run"

[variables]
x = { low = 0, high = 1 }

[objectives]
cost = "minimize"
"""
RUN = "runs/bowl-1"


class InProcess(Jobs):
    def __init__(self, space):
        super().__init__(space)
        self.records = {}

    def start(self, out, arguments, notes):
        quick = ["--model=gp"] if arguments[0] == "train" else []
        CliRunner().invoke(app, [*arguments, *quick], catch_exceptions=False)
        self.records[out] = {"state": "done", "out": out, **notes}
        return self.records[out]

    def status(self, out):
        return self.records.get(out) or super().status(out)


@pytest.fixture
def space(tmp_path, monkeypatch):
    (tmp_path / "bowl.py").write_text("def run(d):\n    return {'cost': (d['x'] - 0.3) ** 2}\n")
    (tmp_path / "bowl.toml").write_text(STUDY)
    monkeypatch.chdir(tmp_path)
    return Workspace(tmp_path, [tmp_path / "bowl.toml"])


@pytest.fixture
def start(space):
    start = commands.Commands(space, InProcess(space))
    start.optimize(commands.Search(file="bowl.toml", budget=16, strategy="sobol"))
    return start


def test_a_refinement_shows_what_it_changed_and_resumes_in_its_folder(space, start):
    before = sc.load_result(RUN).front.iloc[0]
    job = start.refine(commands.Refinement(run=RUN, trial=before["trial"], budget=4))
    assert sc.load_result(job["out"]).front["cost"].iloc[0] < before["cost"]
    assert [label for label, *_ in runs.progress(space, job, None, None)["changes"]] == [
        "cost",
        "x",
    ]
    again = start.refine(commands.Refinement(**job["refines"] | {"into": job["out"]}))
    assert set(space.contents().runs) == {RUN, again["out"]}


@pytest.mark.filterwarnings("ignore")
def test_a_search_trains_a_surrogate_that_predicts_and_is_validated(space, start):
    name = start.train(commands.Training(run=RUN))["out"]
    predicted = models.predict(models.open_model(space, name), {"x": 0.8})
    assert float(predicted["outputs"]["cost"]["texts"][0]) == pytest.approx(0.25, abs=0.01)
    assert predicted["doubts"] == []
    with pytest.warns(UserWarning, match="extrapolated"):
        assert (
            "extrapolated" in models.predict(models.open_model(space, name), {"x": 9})["doubts"][0]
        )
    for on, said in (("rows", "Cross-validation report"), ("simulations", "20 simulated designs")):
        out = start.validate(commands.Validating(model=name, on=on, samples=20))["out"]
        assert said in space.path(f"{out}/validation.html").read_text("utf-8")
