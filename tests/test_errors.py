from pathlib import Path

import pytest

import cec_simulators.errors
import surrogate_cec.errors

KNOWN = ["capex_eur", "irr_count", "irr", "LFP", "lcoe_eur_per_kwh"]


@pytest.mark.parametrize("errors", [surrogate_cec.errors, cec_simulators.errors])
@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("capx_eur", " Did you mean 'capex_eur'?"),
        ("LCOE", " Did you mean 'lcoe_eur_per_kwh'?"),
        ("IRR", " Did you mean 'irr'?"),
        ("lfp", " Did you mean 'LFP'?"),
        ("wind", ""),
    ],
)
def test_an_unknown_name_gets_the_nearest_as_a_hint(errors, typed, hint):
    message = str(errors.unknown_name("output", typed, KNOWN))
    assert message == f"Unknown output {typed!r}.{hint} Choose from: {', '.join(KNOWN)}."


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_write_to_a_full_disk_names_its_file(tmp_path):
    (path := tmp_path / "model.onnx").symlink_to("/dev/full")
    with pytest.raises(OSError, match=r"No space.*model\.onnx"), surrogate_cec.errors.writing(path):
        path.write_bytes(b"graph")
