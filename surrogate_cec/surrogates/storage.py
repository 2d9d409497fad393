"""A model's folder: `model.json` and `arrays.npz`. Neither can hold code."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate_cec.errors import UsageError, writing

FORMAT = "surrogate-cec model"
VERSION = 2
DESCRIPTION, ARRAYS = "model.json", "arrays.npz"
_ALWAYS_READ, _MOST_PACKED = 100e6, 50  # bytes; and beyond those, times the file's size

Arrays = Mapping[str, NDArray[Any]]


def checksum(description: Mapping[str, Any], arrays: Arrays) -> str:
    """SHA-256 of the contents, whatever the files' line ends and compression."""
    digest = hashlib.sha256(json.dumps(description, sort_keys=True).encode())
    for name in sorted(arrays):
        digest.update(f"{name}{arrays[name].shape}{arrays[name].dtype.str}".encode())
        digest.update(arrays[name].tobytes())
    return digest.hexdigest()


def check_free(folder: Path) -> None:
    """An error if saving a model there would overwrite or litter something else."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file, but a model is a folder. Choose another name.")
    if any((folder / name).exists() for name in (DESCRIPTION, ARRAYS)):
        _description(folder, advice="Save the model in another folder.")


def write_folder(folder: Path, description: Mapping[str, Any], arrays: Arrays) -> None:
    """Write both files in full before either replaces an earlier model's."""
    check_free(folder)
    folder.mkdir(parents=True, exist_ok=True)
    head = {"format": FORMAT, "format_version": VERSION, "checksum": checksum(description, arrays)}
    packed = io.BytesIO()
    np.savez_compressed(packed, allow_pickle=False, **arrays)
    text = json.dumps(head | dict(description), indent=2, ensure_ascii=False, allow_nan=False)
    contents = {DESCRIPTION: f"{text}\n".encode(), ARRAYS: packed.getvalue()}
    try:
        for name, content in contents.items():
            with writing(folder / name):
                (folder / f".{name}.new").write_bytes(content)
        for name in contents:
            (folder / f".{name}.new").replace(folder / name)
    finally:
        for name in contents:
            (folder / f".{name}.new").unlink(missing_ok=True)


def read_folder(folder: Path) -> tuple[dict[str, Any], Arrays]:
    """The description and the arrays, or an error that says what is wrong with the folder."""
    if not folder.is_dir():
        raise UsageError(f"There is no model folder {folder}. `surrogate-cec train` writes one.")
    description = _description(folder, advice=_ADVICE)
    try:
        arrays = _arrays(folder / ARRAYS)
    except FileNotFoundError:
        raise damaged(folder, f"{ARRAYS} is missing") from None
    except (PermissionError, UsageError):
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have errors of their own
        cause = (
            "is cut short or corrupt" if isinstance(error, zipfile.BadZipFile) else "is unreadable"
        )
        raise damaged(folder, f"{ARRAYS} {cause}") from None
    stated = description.pop("checksum", None)
    del description["format"], description["format_version"]
    if stated != checksum(description, arrays):
        raise damaged(folder, f"{DESCRIPTION} or {ARRAYS} was changed after saving")
    return description, arrays


def _arrays(path: Path) -> Arrays:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        # zipfile reads no more than an entry declares.
        size = sum(each.file_size for each in stored.zip.infolist())
        if size > max(_ALWAYS_READ, _MOST_PACKED * path.stat().st_size):
            cause = f"{ARRAYS} would unpack to {size / 1e6:,.0f} MB, more than any model's does"
            raise damaged(path.parent, cause)
        return {name: np.asarray(stored[name]) for name in stored.files}


_ADVICE = "Restore it from a copy, or train it again."


def damaged(folder: Path, cause: str, advice: str = _ADVICE) -> UsageError:
    return UsageError(f"The model in {folder} is damaged: {cause}. {advice}")


def _description(folder: Path, *, advice: str) -> dict[str, Any]:
    try:
        description = json.loads((folder / DESCRIPTION).read_bytes())
    except FileNotFoundError:
        raise UsageError(f"{folder} holds no model: {DESCRIPTION} is missing. {advice}") from None
    except (ValueError, RecursionError):
        raise damaged(folder, f"{DESCRIPTION} is not valid JSON", advice) from None
    if not isinstance(description, dict) or description.get("format") != FORMAT:
        raise UsageError(f"{folder / DESCRIPTION} does not describe a {FORMAT}. {advice}")
    version = description.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise damaged(folder, f"{DESCRIPTION} states no format version", advice)
    if version > VERSION:
        raise UsageError(
            f"The model in {folder} has the newer format version {version}, and this release reads "
            f"up to {VERSION}. Upgrade surrogate-cec."
        )
    return description
