"""The frame that every report shares: templates, style and scripts, joined into one file."""

import json
import os
import uuid
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from surrogate_cec.analysis.numbers import plain, readable
from surrogate_cec.analysis.units import quantity
from surrogate_cec.reports.wording import counted, percent
from surrogate_cec.study.results.timing import duration
from surrogate_cec.version import __version__


def write_page(path: str | os.PathLike[str], template: str, /, **context: Any) -> None:
    """Fill a template and write it. A reader sees the old page or the new one, never half."""
    html = _environment().get_template(template).render(**context)
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # A study and `surrogate-cec report` may write the same page at the same time.
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
    try:
        draft.write_text(html, encoding="utf-8", errors="replace")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        readable=readable,
        quantity=quantity,
        counted=counted,
        duration=duration,
        percent=percent,
        data=_script_data,
    )
    environment.globals.update(static=_static, plotly=_plotly, version=__version__)
    return environment


def _static(name: str) -> Markup:
    return Markup((files(__package__) / "static" / name).read_text(encoding="utf-8"))


def _plotly() -> Markup:
    from plotly.offline import get_plotlyjs

    return Markup(get_plotlyjs())


def _script_data(value: Any) -> Markup:
    """JSON that no text inside it can break out of a script element."""
    text = json.dumps(plain(value), separators=(",", ":"), allow_nan=False, default=str)
    return Markup(text.replace("<", "\\u003c"))
