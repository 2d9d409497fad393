"""Built-in problems on the user's own files, from the command line and from a study file."""

import hashlib
import shutil

import pytest
from typer.testing import CliRunner

import surrogate_cec as sc
from cec_simulators.inputs.reference.dwd import reference_year_path
from surrogate_cec.cli.app import app
from surrogate_cec.errors import UsageError

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")


def optimize(*arguments, out):
    words = ["optimize", *arguments, "--budget", 3, "--strategy", "sobol", "--out", out]
    assert CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).exit_code == 0
    result = sc.load_result(out)
    assert list(result.trials["status"]) == ["ok"] * 3
    return result


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("name", "weather", "load_flow"),
    [
        ("building", "tmy_45.000_8.000_2005_2023.json", "power_out_demand_kw"),
        ("microgrid", "tmy_37.116_14.561_2005_2020.epw", "power_a_out_demand_kw"),
    ],
)
def test_studies_run_on_the_sample_files(samples, tmp_path, name, weather, load_flow):
    options = {
        "weather": samples.folder / "weather" / weather,
        "load": samples.folder / "meters" / "opsd_residential4_60min.csv",
        "load_column": "grid_import",
    }
    flags = [word for key, value in options.items() for word in ("--option", f"{key}={value}")]
    by_flags = optimize(name, *flags, out=tmp_path / "flags")
    assert by_flags.problem.source["checksums"] == {
        key: sha256(options[key]) for key in ("weather", "load")
    }

    lines = [f"{key} = '{value}'" for key, value in options.items()]
    study = tmp_path / "study.toml"
    study.write_text(
        "\n".join(["[simulator]", f"builtin = '{name}'", "[simulator.options]", *lines])
    )
    by_file = optimize(study, out=tmp_path / "file")
    outputs = [objective.name for objective in by_file.problem.objectives]
    assert by_file.trials[outputs].equals(by_flags.trials[outputs])

    problem = sc.load_problem(study)
    hourly = problem.details(problem.baseline)["hourly"]
    assert hourly[load_flow].mean() * 8760 == pytest.approx(samples.opsd_kwh["import"], rel=0.001)


def test_a_study_is_not_extended_on_a_changed_file(tmp_path):
    weather = shutil.copy(reference_year_path("hof"), tmp_path / "site.dat")
    study = tmp_path / "study.toml"
    study.write_text("[simulator]\nbuiltin = 'building'\noptions.weather = 'site.dat'\n")
    result = optimize(study, out=tmp_path / "run")
    assert result.problem.source["checksums"] == {"weather": sha256(weather)}
    shutil.copy(reference_year_path("essen"), weather)
    with pytest.raises(UsageError, match="checksum"):
        optimize(study, out=tmp_path / "run")
