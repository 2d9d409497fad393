"""The app's addresses. Each hands over to the module that does the work."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import Body, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.kinds import Kind
from cec_simulators.inputs.readers.options import ReadOptions
from surrogate_cec.analysis.numbers import plain
from surrogate_cec.app import assets, commands, data_files, documents, models, problems, runs
from surrogate_cec.app.documents import StudyFile
from surrogate_cec.app.forms import form_of
from surrogate_cec.app.guard import MAX_UPLOAD_BYTES, UPLOAD_PATH
from surrogate_cec.app.jobs import Jobs
from surrogate_cec.app.workspace import Forbidden, Workspace
from surrogate_cec.errors import UsageError
from surrogate_cec.search import STRATEGIES

Text = Annotated[str, Body(embed=True)]
Values = Annotated[dict[str, Any], Body(embed=True)]

_SERVED = (".html", ".csv", ".toml")
# A page from the folder gets an origin of its own, and so cannot act as the app.
_PAGE_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; img-src data: blob:; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; frame-ancestors 'self'"
)


def build_app(space: Workspace) -> FastAPI:
    """The app without its guard."""
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    for kind in (UsageError, InputError, OSError, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    jobs = Jobs(space)
    start = commands.Commands(space, jobs)
    _add_pages(app, space, jobs, start)
    _add_study_files(app, space)
    _add_jobs(app, jobs, start)
    _add_results(app, space, jobs, start)
    return app


def _refusal(_: Request, error: Exception) -> Response:
    message = str(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        message = f"{first['loc'][-1]}: {first['msg']}."
    elif isinstance(error, OSError):
        message = f"{error.filename or 'The folder'}: {error.strerror or error}."
    message = message.encode(errors="replace").decode()
    return JSONResponse({"detail": message}, 403 if isinstance(error, Forbidden) else 400)


def _json(value: Any) -> Response:
    return JSONResponse(plain(value))


def _add_pages(app: FastAPI, space: Workspace, jobs: Jobs, start: commands.Commands) -> None:
    @app.get("/")
    def page(token: str) -> Response:
        return HTMLResponse(assets.page(token))

    @app.get("/static/{name}")
    def static(name: str) -> Response:
        text, media_type = assets.static(name)
        return Response(text, media_type=media_type)

    @app.get("/api/folder")
    def folder() -> Response:
        found = space.contents()
        running = [each["out"] for each in jobs.running()]
        listed = [
            runs.summary(space, name) | {"file": start.file_of(name), "running": name in running}
            for name in found.runs
        ]
        return _json(
            {
                "folder": str(space.root),
                "files": [name for name in found.toml if documents.is_study_file(space.path(name))],
                "data": found.data,
                "runs": listed,
                "models": found.models,
                "examples": problems.examples(),
                "strategies": list(STRATEGIES),
                "most_workers": commands.MOST_WORKERS,
                "most_upload_bytes": MAX_UPLOAD_BYTES,
                "read_options": form_of(ReadOptions),
            }
        )

    @app.get("/files")
    def file(name: str, download: bool = False) -> Response:
        path = space.path(name)
        if path.suffix not in _SERVED or not path.is_file():
            raise UsageError(f"There is no page, table or study file {name}.")
        return _file(path, download)


def _file(path: Path, download: bool) -> Response:
    name = path.name if path.suffix == ".toml" else f"{path.parent.name}-{path.name}"
    saved_as = name if download or path.suffix != ".html" else None
    return FileResponse(path, filename=saved_as, headers={"content-security-policy": _PAGE_POLICY})


def _add_study_files(app: FastAPI, space: Workspace) -> None:
    @app.post("/api/create")
    def create(example: Text) -> Response:
        text = problems.example_text(example)
        return _json({"name": documents.create(space, example, text.encode())})

    @app.get("/api/file")
    def read(name: str) -> Response:
        return _json(problems.as_written(StudyFile(space, name)))

    @app.put("/api/file")
    def write(name: str, text: Text, replacing: Text) -> Response:
        StudyFile(space, name).write(text, replacing=replacing)
        return read(name)

    @app.patch("/api/file")
    def change(name: str, changes: list[tuple[list[str], Any]]) -> Response:
        StudyFile(space, name).change(changes)
        return read(name)

    @app.get("/api/problem")
    def problem(name: str) -> Response:
        return _json(problems.as_understood(StudyFile(space, name)))

    @app.put(UPLOAD_PATH)
    async def upload(name: str, request: Request) -> Response:
        return _json({"name": await data_files.receive(space, name, request.stream())})

    @app.post("/api/inspect")
    def inspect(name: str, options: dict[str, Any], kind: Kind | None = None) -> Response:
        return _json(data_files.inspect(space, name, kind, options))


def _add_jobs(app: FastAPI, jobs: Jobs, start: commands.Commands) -> None:
    for command in ("optimize", "simulate", "sweep", "refine", "train", "validate"):
        app.post(f"/api/{command}", response_model=None)(getattr(start, command))

    @app.get("/api/job")
    def job(out: str) -> Response:
        return _json(jobs.status(out))

    @app.post("/api/stop")
    def stop(out: Text) -> Response:
        jobs.stop(out)
        return job(out)


def _add_results(app: FastAPI, space: Workspace, jobs: Jobs, start: commands.Commands) -> None:
    @app.get("/api/progress")
    def progress(run: str, x: str | None = None, y: str | None = None) -> Response:
        return _json(runs.progress(space, jobs.status(run), x, y))

    @app.get("/api/explorer")
    def explorer(run: str) -> Response:
        return _json(runs.explorer(runs.open_run(space, run)))

    @app.post("/api/pick")
    def pick(run: str, limits: list[str], weights: dict[str, float] | None = None) -> Response:
        return _json(runs.shortlist(runs.open_run(space, run), run, limits, weights))

    @app.get("/api/sweepable")
    def sweepable(run: str) -> Response:
        return _json(problems.sweepable(runs.open_run(space, run).problem))

    @app.get("/download")
    def download(run: str, file: str) -> Response:
        return _file(runs.current_file(space, run, file), download=True)

    @app.post("/api/report")
    def report(run: str, limits: list[str], weights: dict[str, float] | None = None) -> Response:
        return _json({"name": space.name(runs.chosen_report(space, run, limits, weights))})

    @app.get("/api/model")
    def model(name: str) -> Response:
        return _json(models.describe(models.open_model(space, name)))

    @app.post("/api/predict")
    def predict(name: str, design: Values) -> Response:
        return _json(models.predict(models.open_model(space, name), design))
