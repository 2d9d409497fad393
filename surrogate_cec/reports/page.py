"""The frame that every report shares: templates, style and scripts, joined into one file."""

import json
import os
import threading
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from surrogate_cec.analysis.numbers import counted, percent, plain, readable
from surrogate_cec.analysis.units import in_sentence, quantity
from surrogate_cec.study.results.csv_files import replacing
from surrogate_cec.study.results.timing import duration
from surrogate_cec.version import __version__

# What the pages share lies beside this file, and the rest in each page's package.
_FOLDERS = [each for kind in ("templates", "static") for each in Path(__file__).parent.rglob(kind)]
_WRITING = threading.Lock()


def render(template: str, /, **context: Any) -> str:
    """A filled template, in which all of the context is escaped."""
    return _environment().get_template(template).render(**context)


def write_page(path: str | os.PathLike[str], template: str, /, **context: Any) -> None:
    """Fill a template and write it. A reader sees the old page or the new one, never half."""
    html = render(template, **context)
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    with _WRITING, replacing(target) as draft:  # a process has one name for its draft
        draft.write_text(html, encoding="utf-8", errors="replace")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDERS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (readable, quantity, counted, duration, percent, in_sentence)
    environment.filters.update({each.__name__: each for each in filters}, data=_script_data)
    environment.globals.update(static=static, plotly=plotly, version=__version__)
    return environment


def static(name: str) -> Markup:
    return Markup(FileSystemLoader(_FOLDERS).get_source(_environment(), name)[0])


def plotly() -> Markup:
    from plotly.offline import get_plotlyjs

    return Markup(get_plotlyjs())


def _script_data(value: Any) -> Markup:
    """JSON that no text inside it can break out of a script element."""
    text = json.dumps(plain(value), separators=(",", ":"), allow_nan=False, default=str)
    return Markup(text.replace("<", "\\u003c"))
