import shutil

import pytest

import surrogate_cec as sc

pytestmark = pytest.mark.skipif(not shutil.which("sh"), reason="no sh")


def sleeper(folder, output):
    (folder / "study.toml").write_text(f"""
[simulator]
command = ["sh", "-c", "sleep {{{{x}}}}; echo {output} = 7"]
[variables]
x = {{ choices = [0.1, 0.5] }}
[objectives]
{output} = "minimize"
""")
    return sc.load_problem(folder / "study.toml")


def test_a_programs_trials_have_their_durations_also_when_imported(tmp_path):
    problem = sleeper(tmp_path, "cost")
    first = sc.optimize(problem, budget=1, strategy="sobol", out=tmp_path / "lab")
    assert sc.load_dataset(tmp_path / "lab/trials.csv")["duration_s"][0] == first.durations[0]
    trials = sc.optimize(problem, budget=1, strategy="sobol", start_from=first).trials
    assert trials["duration_s"][0] == first.durations[0]
    assert list(trials["duration_s"] >= trials["x"]) == [True, True]


def test_an_output_of_that_name_is_not_overwritten(tmp_path):
    result = sc.optimize(sleeper(tmp_path, "duration_s"), budget=1, strategy="sobol")
    assert result.trials["duration_s"][0] == 7
    assert result.trials["duration_s_"][0] == result.durations[0]
