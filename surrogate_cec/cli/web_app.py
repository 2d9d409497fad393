"""`surrogate-cec app`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer


def app(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="[FOLDER]",
            help="The only folder that the app reads and writes. A study file stands for its "
            "folder with --allow.",
        ),
    ] = Path(),
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="0 for any. Default: 8642, or any if that is taken."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    allow: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A study file whose own program or function may run."),
    ] = None,
) -> None:
    """Describe a site, search and decide in the browser. Only this machine can reach it."""
    from surrogate_cec.app.server import serve

    with suppress(KeyboardInterrupt):
        serve(folder, allow or [], port, browser=not no_browser)
