import os
import runpy
import shlex
import shutil
import sys
import warnings
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

# The tests run side by side on few cores.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PUBLIC_DATA = os.environ.get("SURROGATE_CEC_TEST_DATA", "")
PATIENCE_MS = 120_000  # the machine may be busy


@pytest.fixture(scope="session", params=["made-up", *["public"] * bool(PUBLIC_DATA)])
def samples(request, tmp_path_factory):
    """A `folder` of sample files and their figures: made-up ones, and the public ones if given."""
    made = runpy.run_path(str(Path(__file__).with_name("samples.py")))
    if request.param == "public":
        return SimpleNamespace(folder=Path(PUBLIC_DATA), **made["PUBLIC"])
    folder = tmp_path_factory.mktemp("samples")
    return SimpleNamespace(folder=folder, **made["make_up"](folder))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `surrogate-cec LINE` in this process, in an empty folder. Gives what it printed."""
    from surrogate_cec.cli.app import main

    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["surrogate-cec", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended, warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            main()
        printed = capsys.readouterr()
        assert ended.value.code == status, f"surrogate-cec {line}\n{printed.err}"
        return printed

    return run


@pytest.fixture(scope="session")
def slurm_node():
    script = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "local_slurm.py"))
    with ExitStack() as stack:
        try:
            node = stack.enter_context(script["local_slurm"]())
        except script["NoSlurm"] as reason:
            pytest.skip(str(reason))
        yield node


@pytest.fixture
def slurm(slurm_node, monkeypatch):
    """A private Slurm of one node, which `sbatch` reaches. `slurm("squeue")` runs its commands."""
    monkeypatch.setenv("SLURM_CONF", str(slurm_node.conf))
    yield slurm_node
    slurm_node.clear()


# Not for the whole session: its event loop would be in the way of tests that start their own.
@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no chromium on PATH; on Debian: apt-get install chromium")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()
