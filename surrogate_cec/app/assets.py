"""The app's one page with its scripts and styles, some of which are the reports' own."""

from functools import cache
from pathlib import Path

from jinja2 import Template

from surrogate_cec.errors import UsageError
from surrogate_cec.reports import page as reports

_HERE = Path(__file__).parent
_OF_REPORTS = ("page.css", "study.css", "page.js")
_OF_REPORTS_EXPLORER = ("designs.js", "parallel.js", "tables.js", "explorer.js")
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript"}


@cache
def _own() -> dict[str, Path]:
    """By name, in the order to load: the pages use the parts, and the shell starts them."""
    folders = (_HERE / "static" / each for each in ("parts", "pages", ""))
    return {path.name: path for folder in folders for path in sorted(folder.glob("*.*"))}


def page(token: str) -> str:
    names = ["plotly.js", *_OF_REPORTS, *_OF_REPORTS_EXPLORER, *_own()]
    template = Template((_HERE / "app.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(token=token, names=names)


def static(name: str) -> tuple[str, str]:
    """A script or a style sheet, and its media type."""
    if name in _own():
        text = _own()[name].read_text(encoding="utf-8")
    elif name in (*_OF_REPORTS, *_OF_REPORTS_EXPLORER):
        text = reports.static(name)
    elif name == "plotly.js":
        text = reports.plotly()
    else:
        raise UsageError(f"The app has no {name}.")
    return text, _MEDIA_TYPES[Path(name).suffix]
