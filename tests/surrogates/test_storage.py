import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.surrogates import storage
from surrogate_cec.surrogates.models import MODELS

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "model"
    model.save(folder)
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return Path(shutil.copytree(saved, tmp_path / "model"))


def edit(folder, **changes):
    file = folder / "model.json"
    file.write_text(json.dumps(json.loads(file.read_bytes()) | changes))


def test_a_reloaded_model_predicts_the_same_bits(model, saved, fresh):
    loaded = sc.load_surrogate(saved)
    assert sorted(each.name for each in saved.iterdir()) == ["arrays.npz", "model.json"]
    assert (loaded.fingerprint, loaded.problem) == (model.fingerprint, model.problem)
    for old, new in [(model, loaded), *((model.using(m), loaded.using(m)) for m in MODELS)]:
        before, after = (
            [each.predict(fresh), *each.predict_interval(fresh)] for each in (old, new)
        )
        pd.testing.assert_frame_equal(pd.concat(before), pd.concat(after), check_exact=True)


def test_other_line_ends_and_encodings_do_no_harm(model, folder):
    file = folder / "model.json"
    file.write_text(file.read_text("utf-8"), encoding="utf-8-sig", newline="\r\n")
    assert sc.load_surrogate(folder).fingerprint == model.fingerprint


def flip_a_byte(folder):
    content = bytearray((folder / "arrays.npz").read_bytes())
    content[len(content) // 2] ^= 0xFF
    (folder / "arrays.npz").write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (shutil.rmtree, "no model folder"),
        (lambda f: (f / "model.json").unlink(), "model.json is missing"),
        (lambda f: (f / "arrays.npz").unlink(), "arrays.npz is missing"),
        (lambda f: (f / "model.json").write_text("{"), "not valid JSON"),
        (lambda f: (f / "model.json").write_text("[]"), "does not describe"),
        (lambda f: (f / "arrays.npz").write_bytes(b""), "damaged: arrays.npz"),
        (flip_a_byte, "damaged"),
        (lambda f: edit(f, chosen={}), "changed after saving"),
        (lambda f: edit(f, format_version=99), "newer format version 99.*Upgrade"),
    ],
)
def test_a_damaged_or_newer_folder_names_the_cause(folder, spoil, message):
    spoil(folder)
    with pytest.raises(sc.UsageError, match=message):
        sc.load_surrogate(folder)


@pytest.mark.parametrize("stored", sorted(STORED.glob("model-*-stacked")), ids=lambda p: p.name)
def test_a_stored_stack_predicts_what_it_did(stored):
    model, expected = sc.load_surrogate(stored), json.loads((stored / "expected.json").read_bytes())
    found = [model.predict(expected["designs"]), *model.predict_interval(expected["designs"])]
    assert np.array(found) == pytest.approx(np.array(expected["stacked"]), rel=1e-5, abs=1e-5)


def test_a_model_of_format_1_keeps_its_choices_and_can_be_saved_again(tmp_path):
    old = sc.load_surrogate(STORED / "model-1")
    assert old.chosen == json.loads((STORED / "model-1/model.json").read_bytes())["chosen"]
    old.save(tmp_path)
    values, new = old.rows.values * 0.5, sc.load_surrogate(tmp_path)
    found = np.array([new.predict_values(values), *new.interval_values(values, 0.9)])
    for i, name in enumerate(old.chosen.values()):
        view = old.using(name)
        expected = np.array([view.predict_values(values), *view.interval_values(values, 0.9)])
        assert found[..., i] == pytest.approx(expected[..., i])


def test_a_small_file_cannot_ask_for_much_memory(folder, monkeypatch):
    description, arrays = storage.read_folder(folder)
    rows = {key: np.zeros((50_000, arrays[key].shape[1])) for key in ("gp.x", "gp.y")}
    storage.write_folder(folder, description, arrays | rows)
    with pytest.raises(sc.UsageError, match="larger than any that is trained"):
        sc.load_surrogate(folder)
    monkeypatch.setattr(storage, "_ALWAYS_READ", 1e6)
    np.savez_compressed(folder / "arrays.npz", rows=np.zeros(500_000))
    with pytest.raises(sc.UsageError, match="would unpack to 4 MB"):
        sc.load_surrogate(folder)


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_loading_never_unpickles(folder):
    marker = Marker(folder / "ran")
    (folder / "arrays.npz").write_bytes(pickle.dumps(marker))
    with pytest.raises(sc.UsageError, match="damaged"):
        sc.load_surrogate(folder)
    np.savez(folder / "arrays.npz", rows=np.array([marker], dtype=object))
    with pytest.raises(sc.UsageError, match="damaged"):
        sc.load_surrogate(folder)
    assert not marker.path.exists()


def test_a_model_name_is_looked_up_and_never_imported(folder):
    description, arrays = storage.read_folder(folder)
    description["settings"]["model"] = "this:s"
    storage.write_folder(folder, description, arrays)
    with pytest.raises(sc.UsageError, match="Unknown model 'this:s'"):
        sc.load_surrogate(folder)


def test_saving_replaces_a_model_but_nothing_else(model, folder, tmp_path):
    model.using("mlr").save(folder)
    assert set(sc.load_surrogate(folder).chosen.values()) == {"mlr"}
    (tmp_path / "model.json").write_text('{"mine": 1}')
    for place in (tmp_path, tmp_path / "model.json"):
        with pytest.raises(sc.UsageError, match="another"):
            model.save(place)
    assert (tmp_path / "model.json").read_text() == '{"mine": 1}'
