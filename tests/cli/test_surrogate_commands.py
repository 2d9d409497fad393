import io
import json
import sys
import warnings

import pandas as pd
import pytest

from surrogate_cec.cli.app import main

STUDY = """
[simulator]
command = [{python}, "-S", "-c", "import json; x = json.load(open(0))['x']; print(json.dumps(dict(y=2 * x)))"]
[variables]
x = {{ low = 0, high = 1 }}
[objectives]
y = "minimize"
"""  # noqa: E501


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["surrogate-cec", *line.split()])
        with pytest.raises(SystemExit) as ended, warnings.catch_warnings():
            warnings.simplefilter("always")
            main()
        printed = capsys.readouterr()
        assert ended.value.code == status, printed.err
        return printed

    return run


def test_from_a_problem_to_checked_predictions(command, tmp_path):
    assert "60 designs" in command("dataset building --samples 60 --out data.parquet").out
    trained = json.loads(command("train data.parquet --model mlr --out model --json").out)
    assert trained["held_out_r2"]["capex_eur"]["mlr"] == pytest.approx(1)

    check = "validate model --problem building --samples 20 --json --min-r2"
    failed = command(f"{check} 0.999", status=1)
    assert "resilience_s" in failed.err
    assert "capex_eur" not in failed.err
    assert json.loads(failed.out) == json.loads((tmp_path / "model/validation.json").read_bytes())
    command(f"{check} -1000")
    assert "training rows" in command("validate model --data data.parquet", status=2).err

    table = pd.read_csv(io.StringIO(command("predict model data.parquet").out))
    simulated = pd.read_parquet("data.parquet")
    assert table["capex_eur"].to_numpy() == pytest.approx(simulated["capex_eur"])
    assert table["co2_t"].between(table["co2_t_lower"], table["co2_t_upper"]).all()
    assert table["predicted"].all()
    assert "status" not in table
    command("predict model data.parquet --out data.parquet", status=2)
    command("predict model data.parquet --out guess.csv")
    assert "predictions" in command("validate model --data guess.csv", status=2).err


def test_an_own_spreadsheet_export(command, tmp_path):
    rows = [f"{i};{i % 7},5;{2 * i + i % 7},5" for i in range(40)]
    (tmp_path / "own.csv").write_text("\n".join(["Größe;b;Cost", *rows]), encoding="cp1252")
    (tmp_path / "new.csv").write_text("name,B,Größe\n=first,1.5,10\nbig,1.5,99\n", encoding="utf-8")
    assert "--outputs" in command("train own.csv --out model", status=2).err
    command("train own.csv --outputs cost --model mlr --out model")
    printed = command("predict model new.csv")
    table = pd.read_csv(io.StringIO(printed.out))
    assert table["cost"].tolist() == pytest.approx([21.5, 199.5])
    assert table["outside_training_bounds"].tolist() == [False, True]
    assert table["name"].tolist() == ["'=first", "big"]
    assert printed.err.count("outside the training bounds") == 1


def test_a_table_is_cross_validated_in_one_step(command, tmp_path, monkeypatch):
    monkeypatch.setattr("surrogate_cec.surrogates.training.fitting.MODELS", ["mlr", "gp"])
    (tmp_path / "own.csv").write_text("\n".join(["x,y", *(f"{i}.5,{2 * i}" for i in range(20))]))
    printed = command("validate own.csv --cross-validate --outputs y --min-r2 0.99").out
    assert "replace" in printed
    assert "Cross-validation" in (tmp_path / "own-validation.html").read_text(encoding="utf-8")


def test_a_study_file_with_an_external_command(command, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.format(python=json.dumps(sys.executable)))
    command("dataset study.toml --samples 4 --out data.csv")
    table = pd.read_csv("data.csv")
    assert table["y"].to_numpy() == pytest.approx(2 * table["x"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train missing.csv --out model", "missing.csv"),
        ("train . --out model", "no study"),
        ("predict nowhere designs.csv", "no model folder"),
        ("validate model", "either --problem"),
        ("dataset building --samples 0 --out data.csv", "samples must be"),
    ],
)
def test_a_mistake_gets_one_message(command, tmp_path, line, message):
    assert message in command(line, status=2).err
    assert not list(tmp_path.iterdir())
