import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_cec.surrogates.curves import Basis

SOH = [f"soh[{i}]" for i in range(12)]


def loads(seed, rows):
    rng, hours = np.random.default_rng(seed), np.arange(24)
    size = rng.uniform(1, 5, (rows, 1))
    curves = size * np.sin(hours / 4) + rng.normal(0, 0.3, (rows, 24))
    return pd.DataFrame(np.hstack([size, curves]), columns=["size", *(f"kw[{h}]" for h in hours)])


def test_the_basis_is_scikit_learns():
    rng = np.random.default_rng(0)
    curves = rng.normal(size=(40, 3)) @ rng.normal(size=(3, 30))
    basis = Basis.fit(curves)
    assert np.abs(basis.axes) == pytest.approx(np.abs(PCA(3).fit(curves).components_))
    assert basis.curves(basis.project(curves)) == pytest.approx(curves)


def test_a_curve_is_predicted_saved_and_validated(stated, stated_model, tmp_path):
    fresh = sc.make_dataset(stated, samples=80, seed=1)
    fresh = fresh[~stated_model.outside(fresh)]
    stated_model.save(tmp_path)
    model = sc.load_surrogate(tmp_path)
    predicted = model.predict(fresh)
    pd.testing.assert_frame_equal(predicted, stated_model.predict(fresh), check_exact=True)
    assert model.fingerprint == stated_model.fingerprint
    expected = r2_score(fresh[SOH], predicted[SOH], multioutput="variance_weighted")
    assert sc.validate(model, fresh, learning_curve=False).curves.loc["soh", "r2"] == pytest.approx(
        expected
    )
    assert expected > 0.99
    assert predicted["soh[0]"].to_numpy() == pytest.approx(1)
    assert len(model.as_problem().simulate(fresh.iloc[0][stated.variable_names])["soh"]) == 12


def test_a_band_holds_its_share_of_a_noisy_curve_in_a_plain_table():
    model = sc.train(loads(0, 120), outputs="kw", model="mlr")
    assert model.problem.variable_names == ["size"]
    assert sc.validate(model, loads(1, 300)).curves.loc["kw", "coverage"] == pytest.approx(
        0.9, abs=0.03
    )
    assert sc.cross_validate(model).curves.loc["kw", "rmse"] == pytest.approx(0.3, rel=0.07)
    lower, upper = model.predict_interval({"size": 3})
    assert (upper - lower).filter(like="kw[").mean(axis=None) == pytest.approx(0.987, rel=0.1)


def test_a_curve_with_gaps_or_of_another_length_is_named():
    table = loads(0, 40)
    table.loc[3, "kw[7]"] = np.nan
    with pytest.warns(UserWarning, match="'kw' is incomplete or penalised in 1 more"):
        model = sc.train(table.assign(peak=table["size"]), outputs=["kw", "peak"], model="mlr")
    with pytest.raises(sc.UsageError, match="has 23 steps here, and had 24"):
        sc.validate(model, loads(1, 20).drop(columns="kw[23]").assign(peak=1.0))
