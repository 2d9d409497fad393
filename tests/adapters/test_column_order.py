import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

import surrogate_cec as sc
from surrogate_cec.adapters import to_sklearn


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"x": rng.uniform(size=45), "z": rng.uniform(size=45)})
    return rows.assign(cost=3 * rows["x"] + rows["z"], co2=4 - 2 * rows["x"])


@pytest.fixture
def regressor(table):
    return to_sklearn(sc.train(table, outputs=["cost", "co2"], model="mlr"))


def test_predict_answers_in_the_order_that_fit_was_given(table, regressor):
    x, y = table[["z", "x"]], table[["co2", "cost"]]
    assert cross_val_score(regressor, x, y, cv=3, scoring="r2") == pytest.approx(1)
    regressor.fit(x, y)
    assert list(regressor.feature_names_in_) == ["z", "x"]
    assert regressor.predict(x.to_numpy()) == pytest.approx(y.to_numpy(), abs=1e-4)
    regressor.fit(table[["x", "z"]].to_numpy(), table[["cost", "co2"]].to_numpy())
    assert regressor.predict(x) == pytest.approx(table[["cost", "co2"]].to_numpy(), abs=1e-4)


def test_score_finds_columns_by_name(table, regressor):
    assert regressor.score(table, table[["co2", "cost"]]) == pytest.approx(1)


def test_a_known_name_in_another_outputs_place_is_refused(table, regressor):
    with pytest.raises(sc.UsageError, match="y has the columns co2, price"):
        regressor.fit(table, table[["co2", "cost"]].rename(columns={"cost": "price"}))
