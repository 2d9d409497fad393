import itertools
import json

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.adapters import to_onnx

onnxruntime = pytest.importorskip("onnxruntime")

FORMULAS = [
    "ceil(kw / 0.4)",
    "floor(kw / 0.4)",
    "floor(-kw / 0.4)",
    "ceil((kw - 0.4) / 0.8)",
    "floor((level - 100) / 0.1 + 0.000001)",
    "ceil(kw * n / 1.2)",
    "floor(kw / rating)",
    "floor(sqrt(kw * kw) / 0.4)",
    "ceil((kw / 0.4) ** 2)",
    "floor(log10(kw * 2.5))",
    "ceil(max(kw, 2) / 0.4)",
    "floor((n * 1000000 - 1) / 1000)",
    "kw % 1.2",
    "kw % 1.2 == 0",
    "kw % 1.2 == 0.4",
    "kw - 0.4 * n == 0",
    "kw * 3 != 3.6",
    "level - 100 == 0.3",
    "level - 100 <= 0.3",
    "level - 100 > 0.7",
    "kw + 0.3 >= rating + 0.8",
    "n * 1000000 + 1 == n * 1000000",
    "cos(kw / 0.4 * 3.141592653589793) == 1",
    "sqrt(abs(kw - 2.8))",
]


def run(graph, table, kind="float32"):
    session = onnxruntime.InferenceSession(graph.SerializeToString())
    return session.run(None, {"designs": table.to_numpy(kind)})[0]


@pytest.mark.parametrize(
    ("kind", "precision"), [("mlr", "single"), ("trees", "single"), ("mlr", "double")]
)
def test_the_graph_counts_and_compares_as_predict_does(kind, precision):
    formulas = {f"f{i}": text for i, text in enumerate(FORMULAS)}
    ratings = [0.2, 0.7]
    problem = sc.Problem(
        variables=[
            sc.Real("kw", 0.4, 12, step=0.4),
            sc.Real("level", 100, 101, step=0.1),
            sc.Integer("n", 1, 4),
            sc.Choice("rating", ratings),
            sc.Real("extra", 1, 2, when="level - 100 == 0.3"),
        ],
        objectives=[sc.Objective(name) for name in ("y", *formulas)],
        formulas=formulas,
        simulate=lambda d: {"y": d["kw"] * d["n"] + d["extra"]},
    )
    model = sc.train(sc.make_dataset(problem, samples=80), model=kind)
    grid = itertools.product(np.arange(1, 31) * 4 / 10, np.arange(1000, 1011) / 10, [1, 4], [0, 1])
    table = pd.DataFrame(grid, columns=["kw", "level", "n", "rating"]).assign(extra=1.5)
    table = table[table["level"] < 101]
    values = table.to_numpy(float)
    graph = to_onnx(model, precision=precision)
    found = run(graph, table, "float64" if precision == "double" else "float32")
    misses = np.abs(found - model.predict_values(values)).max(axis=0)
    assert [t for t, miss in zip(["y", *FORMULAS], misses, strict=True) if miss > 2e-3] == []


@pytest.fixture
def narrow():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"hz": 2.4e9 + rng.uniform(0, 2000, 40), "gain": rng.uniform(size=40)})
    table["tuned_hz"] = table["hz"] + 100 * table["gain"]
    return table, sc.train(table, outputs="tuned_hz", model="mlr")


def test_single_precision_names_what_it_blurs(narrow):
    with pytest.warns(UserWarning, match="too few digits for hz, tuned_hz. The graph differs"):
        to_onnx(narrow[1])


def test_the_command_keeps_a_narrow_band_exact(narrow, command):
    import onnx

    table, model = narrow
    model.save("radio")
    printed = command("export radio --json")
    assert "hz, tuned_hz" in printed.err
    assert json.loads(printed.out)["type"] == "float64"
    found = run(onnx.load("radio.onnx"), table[["hz", "gain"]], "float64")
    assert found[:, 0] == pytest.approx(table["tuned_hz"], abs=0.01)
    assert "(float32): hz, gain" in command("export radio --precision single").out
    assert "must end in .onnx" in command("export radio --out radio/model.json", 2).err
    assert "double" in command("export radio --precision doubel", 2).err


def test_the_graph_gives_the_named_outputs_in_that_order(command):
    import onnx

    table = pd.DataFrame({"x": np.linspace(0, 1, 20)})
    table = table.assign(a=table["x"], b=2 * table["x"], c=3 * table["x"])
    table.to_csv("runs.csv", index=False)
    command("train runs.csv --outputs a,b,c --model mlr --out m")
    assert "(float32): c, a\n" in command("export m --outputs c,a").out
    found = run(onnx.load("m.onnx"), table[["x"]])
    assert found == pytest.approx(table[["c", "a"]].to_numpy(), abs=1e-5)
