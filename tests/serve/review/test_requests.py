"""What the review server refuses."""

import http.client
import json
import shutil
from urllib.parse import urlsplit

import pytest

from pyasr.serve.review.server import MAX_REQUEST_BYTES


@pytest.fixture
def ask(talk, drafted, start_review):
    """Sends a request as it is written, with the token unless `headers` say otherwise."""
    drafted("talk.eaf", talk[1])
    address = urlsplit(start_review()[1])

    def send(path, body=None, **headers):
        connection = http.client.HTTPConnection(address.netloc)
        headers = {"Authorization": f"Bearer {address.fragment.removeprefix('token=')}"} | headers
        content = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, content, headers)
        response = connection.getresponse()
        content, is_json = response.read(), "json" in response.headers["Content-Type"]
        connection.close()
        return response.status, json.loads(content) if is_json else content

    return send


def test_strangers_paths_and_bad_changes_are_refused(ask, tmp_path, tmp_path_factory):
    path, route = tmp_path / "talk.eaf", "/api/recordings/talk"
    outside = tmp_path_factory.mktemp("outside")
    shutil.copy(tmp_path / "talk.wav", outside / "private.wav")
    before, opened = path.read_bytes(), ask(route)[1]
    first, second = opened["utterances"][:2]
    confirm = {"version": opened["version"], "utterance": first["id"], "action": "confirm", "text": "ka"}

    strangers = [
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "example.org"}, 403),
        ({"Authorization": ""}, 401),
        ({"Authorization": "Bearer " + "x" * 24}, 401),
    ]
    reads = [(one, None) for one in ("/api/status", "/api/recordings", route, f"{route}/audio?start=0&end=1")]
    for request in [*reads, (f"{route}/changes", confirm), ("/api/update", {}), ("/api/search", {"query": "sol"})]:
        assert [ask(*request, **headers)[0] for headers, _ in strangers] == [status for _, status in strangers]

    for name in (f"../{outside.name}/private", f"{outside}/private", f"{outside}/private.wav", "talk.wav", ".."):
        for spelling in (name, name.replace("/", "%2F")):
            assert ask(f"/api/recordings/{spelling}/audio?start=0&end=1")[0] == 404
    assert {ask(one)[0] for one in ("/../server.py", "/..%2Fserver.py", "/talk.wav", "/.review/index")} == {404}

    assert ask(f"{route}/changes", confirm | {"text": "a" * MAX_REQUEST_BYTES})[0] == 413
    assert ask("/api/search", {"query": "a" * 201})[0] == 400
    for times in ("start=0&end=301", "start=nan&end=1", "start=-1&end=1", "start=2&end=1", "start=999&end=1000", ""):
        assert ask(f"{route}/audio?{times}")[0] == 400
    assert {ask(f"{route}/changes", body)[0] for body in ("{", "[]", "[" * 100_000, b"\xff")} == {400}
    for change, cause in [
        ({"text": 3}, "no change"),
        ({"action": "undo"}, "nothing to undo"),
        ({"action": "split", "before": "", "time": 1}, "put the cursor"),
        ({"action": "retime", "start": 0, "end": float("inf")}, "no time"),
        ({"action": "retime", "start": 0, "end": second["end"] + 1}, "all of another"),
        ({"action": "give", "speaker": "notes"}, "already"),
        ({"action": "rename", "speaker": " "}, "must have"),
    ]:
        status, answer = ask(f"{route}/changes", confirm | change)
        assert status == 400 and cause in answer["error"]["message"]
    assert path.read_bytes() == before

    path.chmod(0o444)
    assert "write-protected" in ask(f"{route}/changes", confirm)[1]["error"]["message"]
    path.chmod(0o640)
    status, changed = ask(f"{route}/changes", confirm)
    assert status == 200 and [one["text"] for one in changed["utterances"]] == ["ka"]
    assert path.stat().st_mode & 0o777 == 0o640
    join = confirm | {"version": changed["version"], "action": "join"}
    assert "only one of the two is checked" in ask(f"{route}/changes", join)[1]["error"]["message"]
