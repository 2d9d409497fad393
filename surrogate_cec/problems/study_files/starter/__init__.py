"""The study file and the simulator that a newcomer starts from."""

from importlib.resources import files
from pathlib import Path

from surrogate_cec.errors import UsageError
from surrogate_cec.problems.builtin.site_examples import starter_text


def write_starter(place: Path) -> tuple[Path, Path]:
    """Write both into a folder, or under a study file's name. Nothing is overwritten."""
    study = place if place.suffix == ".toml" else place / "study.toml"
    targets = {"study.toml": study, "plant.py": study.with_name("plant.py")}
    _write({path: files(__name__).joinpath(name).read_bytes() for name, path in targets.items()})
    return study, targets["plant.py"]


def write_site(place: Path, example: str) -> Path:
    """Write an example site into a folder, or under a study file's name."""
    study = place if place.suffix == ".toml" else place / "site.toml"
    _write({study: starter_text(example).encode()})
    return study


def _write(contents: dict[Path, bytes]) -> None:
    from surrogate_cec.study.results.csv_files import replacing

    for target in contents:
        if target.exists():
            raise UsageError(
                f"{target} exists already. Name another folder: surrogate-cec init DIR"
            )
    for target, content in contents.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:  # half a file would block the next attempt
            draft.write_bytes(content)
