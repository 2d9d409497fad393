"""Runs the manual's examples, page by page. docs/architecture.md says how to mark them."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
import typer

from surrogate_cec.cli.app import app

# .ci/check-releases points this at a release, whose examples must still run.
ROOT = Path(os.environ.get("SURROGATE_CEC_TEST_MANUAL") or Path(__file__).resolve().parents[1])
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(
    r"^(?:<!-- (?P<mark>[^\n]*?) -->\n)?```(?P<language>\w*)\n(?P<code>.*?)^```$", re.M | re.S
)
# Installing and benchmarking take minutes, and change the checkout.
NEVER_RUN = re.compile(r"(\w+=\S+ +)*(\S*/)?(make|pip|git|source|python3? +scripts/\S+)( |$)")
SHELL_WORDS = re.compile(r"[();<>|&]+$|\$")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


class Block(NamedTuple):
    mark: str
    language: str
    code: str
    line: int


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for found in FENCE.finditer(text):
        line = text.count("\n", 0, found.start("code"))
        yield Block(found["mark"] or "", found["language"], found["code"], line)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def compiled(page, block):
    return compile("\n" * block.line + block.code, str(page), "exec")


def shell_lines(block):
    """Each command of a block, with its words."""
    if block.language in ("sh", "bash"):
        for line in block.code.replace("\\\n", " ").splitlines():
            lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
            lexer.whitespace_split = True
            if words := list(lexer):
                yield line.strip(), words


def run_in_shell(line):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = ["bash", "-eo", "pipefail", "-c", line]
    done = subprocess.run(shell, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{line}\n{done.stderr}"


def provided(need, request):
    """Start a private Slurm, or leave the block out. Without a program, the page is skipped."""
    if need != "slurm":
        return shutil.which(need) or pytest.skip(f"no {need} on PATH")
    try:
        return request.getfixturevalue("slurm")
    except pytest.skip.Exception:
        return None


@each_page
def test_examples_run(page, command, tmp_path, monkeypatch, request):
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("training_data", "scripts"):
        (tmp_path / name).symlink_to(ROOT / name)
    namespace = {"__name__": "__main__"}
    for block in blocks(page):
        if block.mark.startswith("not run"):
            continue
        if block.mark.startswith("needs:") and not provided(block.mark[6:].strip(), request):
            continue
        if block.mark.startswith("file:"):
            file = tmp_path / block.mark.removeprefix("file:").strip()
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(block.code, encoding="utf-8")
        elif block.language == "python":
            exec(compiled(page, block), namespace)
        else:
            for line, words in shell_lines(block):
                if words[0] == "surrogate-cec" and not any(map(SHELL_WORDS.match, words)):
                    command(shlex.join(words[1:]))
                elif not NEVER_RUN.match(line):
                    run_in_shell(line)


@each_page
def test_all_examples_parse_and_name_real_flags_and_scripts(page):
    commands = typer.main.get_command(app).commands
    for block in blocks(page):
        if block.language == "python":
            compiled(page, block)
        if block.language == "toml":
            tomllib.loads(block.code)
        for line, words in shell_lines(block):
            if words[0] == "surrogate-cec" and not words[1].startswith("--"):
                known = {flag for p in commands[words[1]].params for flag in p.opts}
                known |= {flag for p in commands[words[1]].params for flag in p.secondary_opts}
                used = {word.partition("=")[0] for word in words if word.startswith("--")}
                assert used <= known | {"--help"}, line
    for script in re.findall(r"\bscripts/[\w/]+\.py", page.read_text(encoding="utf-8")):
        assert (ROOT / script).is_file()


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


@each_page
def test_links_lead_somewhere(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    assert set(PAGES[1:]) - {file for file, _ in links(index)} == {index}
