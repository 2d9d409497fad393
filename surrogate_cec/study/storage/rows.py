"""A trial as a row of a study's file."""

import hashlib
import json
import struct
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from surrogate_cec.study.settings import to_json
from surrogate_cec.study.trial import Trial

COLUMNS = "trial, status, stage, scenario, fidelity, error, design, outputs, predicted, seconds"
LAYOUT = "layout "  # starts the key of a note that names packed numbers
_KEY_BYTES = 8
_PACKED: dict[type, str] = {float: "d", int: "q", bool: "?"}


def to_row(trial: Trial, layouts: dict[str, Any]) -> tuple[Any, ...]:
    """Coarse runs come in their thousands, so their numbers are packed."""
    design, outputs = (
        to_json(each) if trial.fidelity == "full" else _packed(each, layouts)
        for each in (trial.design, trial.outputs)
    )
    return (
        trial.number,
        trial.status,
        trial.stage,
        trial.scenario,
        trial.fidelity,
        trial.error,
        design,
        outputs,
        None if trial.predicted is None else to_json(trial.predicted),
        trial.seconds,
    )


def from_row(row: tuple[Any, ...], layouts: Mapping[str, Any]) -> Trial:
    number, status, stage, scenario, fidelity, error, design, outputs, predicted, seconds = row
    return Trial(
        number=number,
        status=status,
        stage=stage,
        scenario=scenario,
        fidelity=fidelity,
        error=error,
        design=_unpacked(design, layouts),
        outputs=_unpacked(outputs, layouts),
        predicted=None if predicted is None else json.loads(predicted),
        seconds=seconds,
    )


def _packed(values: Mapping[str, Any], layouts: dict[str, Any]) -> bytes | str:
    """Numbers as a key and 8 bytes each. The key's layout, with their names, is stored once."""
    kinds = "".join(_PACKED.get(type(each), "-") for each in values.values())
    if not kinds or "-" in kinds or ("q" in kinds and max(map(abs, values.values())) >= 2**63):
        return to_json(values)
    key, text = _layout(tuple(values), kinds)
    layouts[LAYOUT + key.hex()] = text
    return key + struct.pack(f"<{kinds}", *values.values())


@lru_cache(maxsize=16)
def _layout(names: tuple[str, ...], kinds: str) -> tuple[bytes, str]:
    text = to_json({"names": names, "kinds": kinds})
    return hashlib.sha256(text.encode()).digest()[:_KEY_BYTES], text


def _unpacked(cell: bytes | str, layouts: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(cell, str):
        return json.loads(cell)
    layout = layouts[LAYOUT + cell[:_KEY_BYTES].hex()]
    values = struct.unpack(f"<{layout['kinds']}", cell[_KEY_BYTES:])
    return dict(zip(layout["names"], values, strict=True))
