"""The `surrogate-cec` command."""

import codecs
import sys
import unicodedata
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from cec_simulators.errors import InputError
from surrogate_cec.errors import UsageError
from surrogate_cec.version import __version__

# Each is a function of that name in a module of that name.
COMMANDS = (
    "app",
    "problems",
    "init",
    "simulate",
    "sweep",
    "optimize",
    "report",
    "pick",
    "refine",
    "cancel",
    "ask",
    "tell",
    "dataset",
    "train",
    "learn",
    "validate",
    "predict",
    "export",
    "inspect",
)
_MODULES = {"app": "web_app"}  # this module has its name
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "€": "EUR", "≤": "<=", "≥": ">=", "±": "+/-", "×": "x", "→": "->"}
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in COMMANDS:
    app.command(_name)(getattr(import_module(f"{__package__}.{_MODULES.get(_name, _name)}"), _name))


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find the trade-offs of an energy system, or of any slow simulator."""


def _note(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Note: {message}", file=sys.stderr)


def _nearest_ascii(error: Any) -> tuple[str, int]:
    """Not every console or pipe can show CO₂, and a minus must not become a question mark."""
    text = error.object[error.start : error.end].translate(_SIGNS)
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode(), error.end


def main() -> None:
    """Run the command. A user's mistake gets one message and exit status 2."""
    codecs.register_error("nearest_ascii", _nearest_ascii)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="nearest_ascii")
    warnings.showwarning = _note
    try:
        app(prog_name="surrogate-cec")
    except (UsageError, InputError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"Error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(2)
