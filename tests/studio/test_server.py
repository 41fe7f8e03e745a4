"""What the studio's server refuses."""

import http.client
import json
from urllib.parse import urlsplit

import psutil
import pytest

from gpusynth.studio import store
from gpusynth.studio.project import empty

WEBSOCKET = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}


def ask(served, verb, path, body=None, **headers):
    """The status and the body. A path with no leading slash lies under the token."""
    address = urlsplit(served.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=100)
    try:
        path = path if path.startswith("/") else address.path + path
        body = json.dumps(body) if isinstance(body, dict | list) else body
        connection.request(verb, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def test_only_its_own_page_is_answered(serve):
    served = serve()
    address = urlsplit(served.address)
    sockets = psutil.Process(served.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]
    assert ask(served, "GET", "project", Origin=f"http://{address.netloc}")[0] == 200
    for path in ("/", "/project", "/page/main.js", address.path[:-2] + "/project", "/%C3%A9/"):
        assert ask(served, "GET", path)[0] == 403
    for headers in (
        {"Host": f"example.test:{address.port}"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{address.port + 1}"},
    ):
        assert ask(served, "PUT", "project", empty(), **headers)[0] == 403
        assert ask(served, "GET", "project", **WEBSOCKET, **headers)[0] == 403
    assert serve().address.split("/")[3] != address.path.strip("/")


def test_no_path_is_taken_from_the_page(serve, tmp_path):
    served = serve()
    for path in ("page/../routes.py", "page/..%2Froutes.py", "page/routes.py"):
        assert ask(served, "GET", path)[0] == 404
    assert ask(served, "POST", "sources", [{"id": "../project.json", "name": "a"}])[0] == 422
    assert ask(served, "POST", "samples/..", b"")[0] == 422
    file = json.loads(ask(served, "POST", "samples/moss")[1])
    assert ask(served, "POST", "sources", [{**file, "name": str(tmp_path / "out.png")}])[0] == 200
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


@pytest.mark.parametrize(
    ("path", "body", "headers", "words"),
    [
        ("files", b"", {"Content-Length": str(store.MAX_UPLOAD + 1)}, "the limit is 256 MB"),
        ("unpack", b"PK\x03\x04 cut short", {}, "not a gpusynth project"),
        ("view/draft", b"[" * 99999, {}, "not valid JSON"),
        ("view/draft", {**empty(), "width": 10**9}, {}, "width must be"),
        ("view/draft", {"version": 2}, {}, "later release"),
    ],
    ids=["large", "cut", "deep", "wide", "later"],
)
def test_a_bad_request_gets_a_message_and_the_work_stays(serve, path, body, headers, words):
    served = serve("sample:moss")
    before = ask(served, "GET", "project")
    status, answer = ask(served, "POST", path, body, **headers)
    assert status == 422 and words in json.loads(answer)["error"]
    assert ask(served, "GET", "project") == before
