"""The study file and the simulator that a newcomer starts from."""

from importlib.resources import files
from pathlib import Path

from surrogate_cec.errors import UsageError


def write_starter(place: Path) -> tuple[Path, Path]:
    """Write both into a folder, or under a study file's name. Nothing is overwritten."""
    study = place if place.suffix == ".toml" else place / "study.toml"
    targets = {"study.toml": study, "plant.py": study.with_name("plant.py")}
    for target in targets.values():
        if target.exists():
            raise UsageError(
                f"{target} exists already. Name another folder: surrogate-cec init DIR"
            )
    study.parent.mkdir(parents=True, exist_ok=True)
    for name, target in targets.items():
        target.write_bytes(files(__name__).joinpath(name).read_bytes())
    return study, targets["plant.py"]
