"""Serving the app on the loopback address."""

import os
import socket
import threading
import webbrowser
from collections.abc import Sequence
from pathlib import Path

import uvicorn

from surrogate_cec.app.documents import is_study_file
from surrogate_cec.app.guard import LOOPBACK, Guard
from surrogate_cec.app.routes import build_app
from surrogate_cec.app.workspace import Workspace
from surrogate_cec.errors import UsageError

USUAL_PORT = 8642


def serve(place: Path, allowed: Sequence[Path], port: int | None, *, browser: bool) -> None:
    """Serve a folder, or the one that holds a study file, until Ctrl-C."""
    space = _workspace(place.expanduser(), [each.expanduser() for each in allowed])
    with _listening(port) as listener:
        os.chdir(space.root)  # so that no relative path starts anywhere else
        guard = Guard(build_app(space), listener.getsockname()[1])
        print(f"The app for {space.root} is at\n\n    {guard.address}\n", flush=True)
        print("Ctrl-C closes it. Searches that are running go on.", flush=True)
        if browser:
            address = guard.address_for_once()
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            guard,
            interface="asgi3",
            lifespan="off",
            ws="none",
            log_level="warning",
            access_log=False,  # it would hold the token
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run(sockets=[listener])


def _workspace(place: Path, allowed: list[Path]) -> Workspace:
    if place.is_file() or place.suffix == ".toml":
        place, allowed = place.parent, [place, *allowed]
    files = [each if each.exists() else place / each for each in allowed]
    for given, file in zip(allowed, files, strict=True):
        if not is_study_file(file):
            raise UsageError(f"{given} is no study file.")
        if not file.resolve().is_relative_to(place.resolve()):
            raise UsageError(f"{given} is not in the app's folder, {place}.")
    place.mkdir(parents=True, exist_ok=True)
    return Workspace(place, files)


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        reason = os.strerror(error.errno or 0)
        raise UsageError(f"Port {port} cannot be used ({reason}). --port 0 takes any.") from None
