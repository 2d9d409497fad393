import http.client
import json
import re
import subprocess
import sys
import time
from urllib.parse import urlencode

import psutil
import pytest

PATIENCE_S = 240  # the machine may be busy, and the first simulation compiles


class Server:
    """`surrogate-cec app` in a process of its own, on a free port of the loopback address."""

    def __init__(self, folder, *flags):
        command = [sys.executable, "-m", "surrogate_cec", "app", folder, "--port=0", "--no-browser"]
        self.folder = folder
        self.process = subprocess.Popen([*command, *flags], stdout=subprocess.PIPE, text=True)
        self.address = next(line.strip() for line in self.process.stdout if "http://" in line)
        port, self.token = re.fullmatch(r".*:(\d+)/\?token=(.+)", self.address).groups()
        self.port = int(port)

    def request(self, method, path, body=None, *, headers=None, **query):
        """The status, the body and the headers of the answer."""
        query = {key: v for key, v in ({"token": self.token} | query).items() if v is not None}
        headers = dict(headers or {})
        if isinstance(body, dict | list):
            body, headers["Content-Type"] = json.dumps(body), "application/json"
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            connection.request(method, f"{path}?{urlencode(query)}", body, headers)
            answer = connection.getresponse()
            content = answer.read().decode()
        finally:
            connection.close()
        is_json = "json" in answer.headers.get("Content-Type", "")
        return answer.status, json.loads(content) if is_json else content, answer.headers

    def call(self, method, address, body=None, /, *, status=200, **query):
        found, content, _ = self.request(method, f"/api/{address}", body, **query)
        assert found == status, content
        return content if status == 200 else content["detail"]

    def finished(self, job):
        deadline = time.monotonic() + PATIENCE_S
        while job["state"] == "running" and time.monotonic() < deadline:
            time.sleep(0.2)
            job = self.call("GET", "job", out=job["out"])
        return job

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def close(self):
        """End the server, and the jobs that would outlive it."""
        self.kill()
        for record in self.folder.glob(".surrogate-cec/*.json"):
            job = json.loads(record.read_bytes())
            if psutil.pid_exists(job["pid"]) and not record.with_suffix(".exit").exists():
                record.with_suffix(".stop").touch()


@pytest.fixture(scope="module")
def serve():
    """Starts servers, and ends them after the module's tests."""
    servers = []

    def serve(folder, *flags):
        servers.append(Server(folder, *flags))
        return servers[-1]

    yield serve
    for server in servers:
        server.close()
