import http.client
import json
import time
from urllib.parse import urlencode, urlsplit

import pytest


class App:
    """A server that the test started, and a client that has exchanged its token."""

    def __init__(self, address):
        self.address, self.port, self.cookie = address, urlsplit(address).port, ""
        self.origin = f"http://127.0.0.1:{self.port}"
        self.cookie = self.send("GET", address.removeprefix(self.origin))[1]["Set-Cookie"].split(
            ";"
        )[0]

    def send(self, method, path, body=None, **headers):
        usual = {"Cookie": self.cookie, "Origin": self.origin, "Content-Type": "application/json"}
        headers = {name: value for name, value in (usual | headers).items() if value}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, None if body is None else json.dumps(body), headers)
            response = connection.getresponse()
            return response.status, response.headers, response.read()
        finally:
            connection.close()

    def get(self, route, status=200, **fields):
        found, _, content = self.send("GET", f"/api/{route}?{urlencode(fields)}")
        assert found == status, content
        return json.loads(content)

    def post(self, route, status=200, **body):
        found, _, content = self.send("POST", f"/api/{route}", body)
        assert found == status, content
        return json.loads(content)

    def finished(self):
        deadline = time.monotonic() + 60
        while (job := self.get("job"))["state"] == "running":
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return job


@pytest.fixture
def start_app(lab):
    processes = []

    def start(before="", options=()):
        processes.append(process := lab.start("serve", "--no-browser", *options, before=before))
        return App(process.stdout.readline().strip())

    yield start
    for process in processes:
        process.kill()
        assert "Traceback" not in process.communicate()[1]


@pytest.fixture
def app(start_app):
    return start_app()
