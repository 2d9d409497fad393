import runpy
from pathlib import Path

import pytest

breaks = runpy.run_path(str(Path(__file__).parents[1] / "scripts/check_interface.py"))["breaks"]

RELEASE = {
    "surrogate_cec/__init__.py": "from surrogate_cec.api import Study, run\n",
    "surrogate_cec/api.py": (
        "def run(problem, *, seed=0): ...\n"
        "class Study:\n    def ask(self): ...\n    def internal(self): ...\n"
    ),
    "simulators/cec_simulators/__init__.py": "",
    "simulators/cec_simulators/sites.py": "def climate(name): ...\n",
    "docs/page.md": "from cec_simulators.sites import climate\n`run`, `Study`, `ask`",
    "tests/public_interface.txt": (
        "surrogate_cec.run(problem, *, seed=0)\nsurrogate_cec.Study\n"
        "surrogate-cec pick DIR\n    [--count=5]\nmodels: mlr gp\n"
    ),
}


def found(tmp_path, old, new):
    for name, text in RELEASE.items():
        for folder, content in (("old", text), ("new", text.replace(old, new))):
            (tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / folder / name).write_text(content)
    return breaks(tmp_path / "old", tmp_path / "new")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("seed=0", "seed=1", "seed"),
        (", *, seed=0", "", "seed"),
        ("seed=0", "seed=0, budget", "budget"),
        ("def ask", "def propose", "ask"),
        ("climate", "weather", "climate"),
        ("[--count=5]", "[--most=5]", "--count"),
        ("DIR", "DIR --out", "--out"),
        ("mlr gp", "mlr", "gp"),
    ],
)
def test_a_loss_is_found_although_the_pinned_file_was_rewritten(tmp_path, old, new, named):
    assert named in "\n".join(found(tmp_path, old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [("seed=0", "seed=0, quiet=False"), ("internal", "other"), ("gp", "gp nn"), ("5]", "5] [--x]")],
)
def test_additions_and_internal_changes_pass(tmp_path, old, new):
    assert found(tmp_path, old, new) == []
