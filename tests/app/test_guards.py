"""What the app refuses. Every request goes to a server that this module starts."""

import asyncio
import json
import sqlite3
from contextlib import closing

import psutil
import pytest
from fastapi.responses import PlainTextResponse

import surrogate_cec as sc
from surrogate_cec.app.guard import MAX_BODY_BYTES, MAX_UPLOAD_BYTES, Guard
from surrogate_cec.app.routes import build_app
from surrogate_cec.app.workspace import Workspace

PLANT = """from pathlib import Path

Path(__file__).with_name("imported").touch()


def run(design):
    return {"cost": design["x"]}
"""
OWN = """[simulator]
{}

[variables]
x = {{ low = 0, high = 1 }}

[objectives]
cost = "minimize"
"""
PROGRAMS = ['python = "plant:run"', 'command = ["python", "plant.py"]', 'fmu = "plant.fmu"']
BUILDING = '[simulator]\nbuiltin = "building"\n'
SECRET = "time,kW\n2023-01-01 00:00,123456\n"


@pytest.fixture(scope="module")
def server(serve, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    folder = outside / "plans"
    (folder / "own").mkdir(parents=True)
    (outside / "secret.csv").write_text(SECRET)
    (outside / "secret.toml").write_text(BUILDING)
    for place in (folder, folder / "own"):
        (place / "plant.py").write_text(PLANT)
        (place / "plant.toml").write_text(OWN.format(PROGRAMS[0]))
    (folder / "open.toml").write_text(BUILDING)
    (folder / "pyproject.toml").write_text('[project]\nname = "plans"\n')
    (folder / "link.csv").symlink_to(outside / "secret.csv")
    (folder / "door").symlink_to(outside, target_is_directory=True)
    return serve(folder, "--allow", "own/plant.toml")


def files_of(folder):
    return {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_it_listens_on_the_loopback_address_only(server):
    connections = psutil.Process(server.process.pid).net_connections()
    listening = [tuple(each.laddr) for each in connections if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", server.port)]


def test_every_address_needs_the_token(server):
    routes = build_app(Workspace(server.folder)).routes
    asked = [(method, route.path) for route in routes for method in route.methods]
    assert len(asked) > 20
    for method, path in [*asked, ("GET", "/static/plotly.js"), ("GET", "/nowhere")]:
        for token in (None, "", server.token[:-1], "é"):
            assert server.request(method, path, token=token)[0] == 403
    status, page, headers = server.request("GET", "/")
    assert (status, headers["Referrer-Policy"], headers["Set-Cookie"]) == (200, "no-referrer", None)
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "http" not in page


def test_each_start_has_its_own_token_and_the_browsers_ticket_works_once():
    guard = Guard(PlainTextResponse("in"), 1234)
    assert guard.address != Guard(PlainTextResponse("in"), 1234).address
    query = guard.address_for_once().partition("?")[2].encode()
    scope = {"type": "http", "path": "/", "query_string": query}
    scope["headers"] = [(b"host", b"127.0.0.1:1234")]
    sent = []

    async def send(message):
        sent.append(message)

    for _ in range(2):
        asyncio.run(guard(scope, None, send))
    assert [each["status"] for each in sent if "status" in each] == [303, 403]
    assert guard.address.endswith(dict(sent[0]["headers"])[b"location"].decode())


def test_other_hosts_and_origins_are_refused_even_with_the_token(server):
    own = f"127.0.0.1:{server.port}"
    for headers, status in [
        ({"Host": f"plans.example:{server.port}"}, 403),
        ({"Host": f"{own}.example"}, 403),
        ({"Host": "127.0.0.1"}, 403),
        ({"Origin": "https://plans.example"}, 403),
        ({"Origin": f"http://127.0.0.1:{server.port + 1}"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": f"http://{own}"}, 200),
        ({"Host": f"localhost:{server.port}"}, 200),
    ]:
        assert server.request("GET", "/api/job", headers=headers, out="a")[0] == status, headers


@pytest.mark.parametrize("way", ["../", "..\\", "own/../../", "door/", "~/", "{outside}/"])
def test_nothing_outside_the_folder_is_read_or_written(server, way):
    outside = server.folder.parent
    way, before = way.format(outside=outside), files_of(outside)
    table, study = f"{way}secret.csv", f"{way}secret.toml"
    assert server.request("GET", "/files", name=table)[0] == 403
    assert server.request("GET", "/download", run=way, file="report.html")[0] == 403
    server.call("POST", "report", {"limits": ["x<1"]}, run=way, status=403)
    server.call("POST", "inspect", {}, name=table, status=403)
    server.call("GET", "file", name=study, status=403)
    server.call("PATCH", "file", [[["simulator", "retries"], 1]], name=study, status=403)
    server.call("PUT", "upload", b"1", name=table, status=403)
    server.call("POST", "optimize", {"file": study, "budget": 1}, status=403)
    server.call("POST", "optimize", {"run": way, "file": "open.toml", "budget": 1}, status=403)
    server.call("POST", "train", {"run": way}, status=403)
    server.call("GET", "model", name=way, status=403)
    if way != "..\\":  # which is a plain name where paths have no backslashes
        change = [[["simulator", "options", "load"], table]]
        assert "outside" in server.call("PATCH", "file", change, name="open.toml", status=403)
    assert files_of(outside) == before
    assert (server.folder / "open.toml").read_text() == BUILDING


def test_links_that_lead_out_are_neither_listed_nor_followed(server):
    assert not {"link.csv", "door/secret.csv"} & set(server.call("GET", "folder")["data"])
    assert server.request("GET", "/files", name="link.csv")[0] == 403
    for name in ("link.csv", "."):
        change = [[["simulator", "options", "load"], name]]
        server.call("PATCH", "file", change, name="open.toml", status=403)


def test_an_uploaded_table_of_places_cannot_name_a_file_outside(server):
    table = b"name,weather\nfar,../../secret.csv\n"
    name = server.call("PUT", "upload", table, name="places.csv")["name"]
    text = f'[simulator]\nbuiltin = "microgrid"\noptions.places = "{name}"\n'
    assert "outside" in server.call("PUT", "upload", text.encode(), name="far.toml", status=403)


def test_only_pages_tables_and_study_files_are_served_and_pages_in_a_sandbox(server):
    assert server.request("GET", "/files", name="plant.py")[0] == 400
    assert server.request("GET", "/static/server.py")[0] == 400
    (server.folder / "page.html").write_text("<p>")
    status, _, headers = server.request("GET", "/files", name="page.html")
    assert status == 200
    assert headers["Content-Security-Policy"].startswith("sandbox allow-scripts")
    assert "allow-same-origin" not in headers["Content-Security-Policy"]


def test_uploads_are_limited_in_size_and_kind_and_overwrite_nothing(server):
    stated = {"Content-Length": str(MAX_UPLOAD_BYTES + 1)}
    assert server.request("PUT", "/api/upload", headers=stated, name="big.csv")[0] == 413
    unstated = iter([b" " * MAX_BODY_BYTES, b"{}"])
    kind = {"Content-Type": "application/json"}
    assert server.request("POST", "/api/create", unstated, headers=kind)[0] == 413
    for name in ("plant.py", "a.html", "plant.fmu", "study.db", "a.csv.pth", ".a.csv", "own/a.csv"):
        server.call("PUT", "upload", b"1", name=name, status=403)
    names = [server.call("PUT", "upload", body, name="-a<b>.csv")["name"] for body in (b"1", b"2")]
    assert names == ["data/a_b.csv", "data/a_b-2.csv"]
    assert server.call("PUT", "upload", BUILDING.encode(), name="plant.toml") == {
        "name": "plant-2.toml"
    }
    assert not list(server.folder.glob(".*.*"))


@pytest.mark.parametrize("line", PROGRAMS)
def test_the_browser_cannot_write_a_study_file_that_names_a_program(server, line):
    before, text = files_of(server.folder), OWN.format(line)
    key, value = line.split(" = ")
    for encoding in ("utf-8", "utf-16"):
        server.call("PUT", "upload", text.encode(encoding), name="new.toml", status=403)
    server.call("PUT", "file", {"text": text, "replacing": BUILDING}, name="open.toml", status=403)
    for keys, given in ((["simulator", key], json.loads(value)), (["simulator"], {key: value})):
        server.call("PATCH", "file", [[keys, given]], name="open.toml", status=403)
    for keys in (["study", "callback"], ["tool", "uv"]):
        server.call("PATCH", "file", [[keys, "plant:run"]], name="open.toml", status=403)
    server.call("PATCH", "file", [[["site"], {"years": 1}]], name="pyproject.toml", status=400)
    assert files_of(server.folder) == before


def test_a_file_that_names_a_function_runs_only_if_it_was_named_on_the_command_line(server):
    assert "--allow plant.toml" in server.call("GET", "problem", name="plant.toml")["error"]
    server.call("POST", "simulate", {"file": "plant.toml"}, status=403)
    server.call("POST", "optimize", {"file": "plant.toml", "budget": 2}, status=403)
    asked = {"file": "own/plant.toml", "budget": 2, "strategy": "sobol"}
    job = server.finished(server.call("POST", "optimize", asked))
    assert job["state"] == "done", job
    assert (server.folder / "own" / "imported").exists()
    assert not (server.folder / "imported").exists()
    # Its values reach the program, so not even an allowed file can be changed.
    change = [[["variables", "x", "high"], 2]]
    server.call("PATCH", "file", change, name="own/plant.toml", status=403)
    server.call("POST", "optimize", asked | {"strategy": "plant:run"}, status=400)
    server.call("POST", "optimize", asked | {"scheduler": "elsewhere"}, status=400)


def test_a_stored_study_cannot_start_what_its_file_may_not(server):
    problem = sc.Problem(
        name="plant",
        variables=[sc.Real("x", 0, 1)],
        objectives=[sc.Objective("cost")],
        simulate=lambda design: {"cost": design["x"]},
    )
    sc.optimize(problem, budget=1, strategy="sobol", out=server.folder / "stored")
    outside = str(server.folder.parent / "secret.csv")
    for source in ({"python": "plant:run"}, {"builtin": "building", "options": {"load": outside}}):
        described = problem.to_dict() | {"source": source}
        with closing(sqlite3.connect(server.folder / "stored" / "study.db")) as db, db:
            db.execute("UPDATE study SET value = ? WHERE key = 'problem'", [json.dumps(described)])
        for name, asked in (("simulate", {"trial": 0}), ("optimize", {"budget": 2})):
            status, answer, _ = server.request("POST", f"/api/{name}", asked | {"run": "stored"})
            assert status in (400, 403), answer
    assert not (server.folder / "imported").exists()
