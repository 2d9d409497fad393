"""Fails if something that a release offered is gone or has changed.

Takes the folder of the release's sources. griffe compares the Python names and signatures. Flags,
options, variables and outputs are compared through the release's own tests/public_interface.txt.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import griffe

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("cec_simulators", "surrogate_cec")
# The release returned these without exporting them.
RETURNED = {
    "surrogate_cec.reports.selection.Selection": "surrogate_cec.Selection",
    "surrogate_cec.surrogates.surrogate.Surrogate": "surrogate_cec.Surrogate",
    "surrogate_cec.surrogates.validation.Validation": "surrogate_cec.Validation",
}
_COLOUR = re.compile(r"\x1b\[\d+m")
_HARMLESS = (griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE, griffe.BreakageKind.CLASS_REMOVED_BASE)


def loaded(checkout: Path) -> griffe.ModulesCollection:
    loader = griffe.GriffeLoader(search_paths=[checkout, checkout / "simulators"])
    for package in PACKAGES:
        loader.load(package, try_relative_path=False)
    loader.resolve_aliases(external=False)
    return loader.modules_collection


def pinned(checkout: Path) -> list[str]:
    text = (checkout / "tests" / "public_interface.txt").read_text(encoding="utf-8")
    return text.replace("\n    ", " ").splitlines()


def python_breaks(release: Path, present: Path) -> Iterator[str]:
    old, new = loaded(release), loaded(present)
    manual = "\n".join(page.read_text(encoding="utf-8") for page in release.glob("docs/**/*.md"))
    documented = set(re.findall(r"[.`](\w+)", manual))
    paths = [line.partition("(")[0] for line in pinned(release) if line.startswith(PACKAGES)]
    for module, names in re.findall(r"^from ([\w.]+) import (.+)$", manual, re.MULTILINE):
        if module.startswith(PACKAGES):
            paths += [f"{module}.{name}" for name in names.split(", ")]
    for was, path in ({path: path for path in paths} | RETURNED).items():
        if (before := _find(old, was)) is None:
            continue
        if (after := _find(new, path)) is None:
            yield f"{path} is gone"
            continue
        for breakage in griffe.find_breaking_changes(_alone(before), _alone(after, before.name)):
            if breakage.kind not in _HARMLESS and _is_offered(breakage.obj, documented, was):
                reason = _COLOUR.sub("", breakage.explain()).partition(": ")[2]
                yield f"{path}: {reason}"


def _find(modules: griffe.ModulesCollection, path: str) -> griffe.Object | None:
    try:
        found = modules[path]
        return found.final_target if found.is_alias else found
    except (KeyError, griffe.AliasResolutionError):
        return None


def _alone(thing: griffe.Object, name: str | None = None) -> griffe.Module:
    """A module that offers nothing else, since griffe compares members."""
    module = griffe.Module("offered")
    module.members[name or thing.name] = thing
    return module


def _is_offered(thing: griffe.Object | griffe.Alias, documented: set[str], path: str) -> bool:
    if thing.name == "__init__":  # users build no results
        return path not in RETURNED and not path.endswith((".Result", ".Plan"))
    return thing.name in documented


def listed_breaks(release: Path, present: Path) -> Iterator[str]:
    old, new = _lists(release), _lists(present)
    for title, items in old.items():
        now = new.get(title, [])
        yield from (
            f"{title}: {item} is gone or changed"
            for item in items
            if not {item, f"[{item}]"} & set(now)
        )
        if title.startswith("surrogate-cec"):
            required = [item for item in now if item not in items and item[0] != "["]
            yield from (f"{title}: {item} is now required" for item in required)


def _lists(checkout: Path) -> dict[str, list[str]]:
    """The flags of each command, and the names in each list."""
    lists = {}
    for line in pinned(checkout):
        if found := re.fullmatch(r"(surrogate-cec \S+|[\w -]+(?=:)):? ?(.*)", line):
            lists[found[1]] = found[2].split()
    return lists


def breaks(release: Path, present: Path) -> list[str]:
    """Every way in which `present` fails a program that was written against `release`."""
    return [*python_breaks(release, present), *listed_breaks(release, present)]


if __name__ == "__main__":
    sys.exit("\n".join(breaks(Path(sys.argv[1]), ROOT)) or None)
