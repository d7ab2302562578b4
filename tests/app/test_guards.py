"""The app lets no one else in, stays in its folder, and runs no code that it was handed."""

import json
import tomllib

import psutil
import pytest

from ndtstats.app.workspace import MAX_UPLOAD_BYTES
from ndtstats.workflow import Study

TABLE = b"size,hit\n1,0\n2,0\n3,1\n4,0\n5,1\n6,1\n7,1\n"
MODEL = """
from pathlib import Path
Path(__file__).with_name("ran").touch()
f = lambda size, x: size * x
"""
CODE_STUDY = """
[parameters]
x = { min = 0.5, max = 1.5 }
[model]
python = "model.py:f"
vectorized = true
[sizes]
min = 0.3
max = 3.0
runs = 60
[pod]
threshold = 1.0
"""


def upload(server, name, content):
    status, body, _ = server.request("POST", f"/api/upload?name={name}", content)
    return status, json.loads(body)


def test_it_listens_on_the_loopback_address_alone(server):
    listening = [
        c.laddr for c in psutil.Process(server.process.pid).net_connections() if not c.raddr
    ]
    assert listening == [("127.0.0.1", server.port)]


@pytest.mark.parametrize(
    ("method", "path"),
    [
        ("GET", "/"),
        ("GET", "/static/main.js"),
        ("GET", "/download/result.json"),
        ("GET", "/unknown"),
        ("POST", "/api/start"),
        ("POST", "/api/upload?name=a.csv"),
    ],
)
@pytest.mark.parametrize(
    "headers",
    [
        {"Cookie": None},
        {"Cookie": "wrong"},
        {"Host": "rebound.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": None, "Sec_Fetch_Site": "same-site"},
    ],
    ids=str,
)
def test_every_request_needs_the_token_the_host_and_the_origin(server, method, path, headers):
    if headers.get("Cookie"):
        headers = {"Cookie": f"ndtstats-{server.port}=wrong"}
    status, body, answered = server.request(method, path, **headers)
    assert (status, answered["Set-Cookie"]) == (403, None)
    assert server.token.encode() not in body


def test_the_address_gives_a_cookie_that_scripts_and_other_sites_cannot_use(server):
    status, _, headers = server.request("GET", f"/?token={server.token}", Cookie=None, Origin=None)
    assert status == 200 and len(server.token) >= 32
    assert all(word in headers["Set-Cookie"] for word in ("HttpOnly", "SameSite=Strict"))
    assert server.request("GET", "/?token=%C3%A9", Cookie=None)[0] == 403
    assert server.request("POST", "/api/start", Origin=None)[0] == 403
    assert server.request("GET", "/static/main.js")[0] == 200


def test_no_file_outside_the_folder_is_read_or_written(server, tmp_path):
    (tmp_path / "out.csv").write_bytes(TABLE)
    (tmp_path / "out.toml").write_text("seed = 1")
    (server.folder / "link").unlink(missing_ok=True)
    (server.folder / "link").symlink_to(tmp_path)
    for name in (str(tmp_path / "out.csv"), f"../{tmp_path.name}/out.csv", "link/out.csv"):
        studies = [
            {"pod": {"table": name}},
            {"pod": {"saved": name}},
            {"flaws": {"zones": [{"name": "a", "pod": {"saved": name}}]}},
            {"sampling": {"detection": {"size_law": {"table": name}}}},
            {"execution": {"store": name}},
            {"model": {"results": "a.csv", "design": name}},
        ]
        answers = [server.ask("run", study=study, shown=[]) for study in studies]
        answers.append(server.ask("table", section="pod", source={"table": name}))
        answers.append(server.ask("law", law={"table": name}))
        answers.append(server.ask("open", file=name.replace(".csv", ".toml")))
        assert all(status == 422 and "outside" in body["error"] for status, body in answers)
    server.ask("draft", study={"sampling": {"tubes": 9, "inspected": 3, "found": 0}})
    assert "outside" in server.ask("save", name="link")[1]["error"]
    assert upload(server, "../../up.csv", TABLE)[1]["file"] == "uploads/up.csv"
    assert server.request("GET", "/static/../server.py")[0] == 404
    assert sorted(each.name for each in tmp_path.iterdir()) == ["out.csv", "out.toml"]


def test_each_key_that_takes_free_text_is_known_to_be_harmless_or_says_what_it_picks():
    """A new key that names a file or runs code must say so, or the app would let it through."""

    def free_text(shape, key):
        if "text" in shape.kinds:
            yield key
        for option in shape.table:
            yield from () if option.picks else free_text(option, option.key)
        for inner in filter(None, (shape.listed, shape.named)):
            yield from free_text(inner, key)

    found = {name for key, each in Study.options().items() for name in free_text(each, key)}
    assert found <= set(HARMLESS.split())


HARMLESS = """
unit signal_unit time_unit volume_unit sheet encoding decimal law openturns candidates between
at censored wall zones pattern value values name reason
title author procedure equipment specimens design
"""


def test_no_file_of_the_user_is_replaced_unasked(server):
    assert upload(server, "twice.csv", TABLE)[1]["file"] == "uploads/twice.csv"
    assert upload(server, "twice.csv", TABLE + b"8,1\n")[1]["file"] == "uploads/twice-2.csv"
    assert (server.folder / "uploads/twice.csv").read_bytes() == TABLE
    mine = server.folder / "mine" / "study.toml"
    mine.parent.mkdir()
    mine.write_text("# mine")
    server.ask("draft", study={"pod": {"table": "uploads/twice.csv"}})
    status, body = server.ask("save", name="mine")
    assert (status, body["consent"]["lines"], mine.read_text()) == (
        409,
        ["mine/study.toml"],
        "# mine",
    )
    assert server.ask("save", name="mine", ticket=body["consent"]["ticket"])[0] == 200
    assert tomllib.loads(mine.read_text()) == {"pod": {"table": "twice.csv"}}


def test_an_upload_has_a_stated_limit(server):
    status, body = upload(server, "large.csv", b"1" * (MAX_UPLOAD_BYTES + 1))
    assert status == 422 and "50 MB" in body["error"]
    assert not (server.folder / "uploads/large.csv").exists()


def test_only_a_study_in_the_folder_runs_code_and_only_after_consent(server):
    study, ran = tomllib.loads(CODE_STUDY), server.folder / "ran"
    (server.folder / "model.py").write_text(MODEL)
    assert "not a table" in upload(server, "model.py", MODEL)[1]["error"]
    assert "model.py:f" in upload(server, "code.toml", CODE_STUDY)[1]["error"]
    disguised = upload(server, "code.txt", CODE_STUDY)[1]["file"]
    assert "not a study file" in server.ask("open", file=disguised)[1]["error"]
    server.ask("draft", study=study)
    assert "would run code" in server.ask("run", study=study, shown=[])[1]["error"]
    assert "would run code" in server.ask("save", name="laundered")[1]["error"]

    (server.folder / "code.toml").write_text(CODE_STUDY)
    server.ask("open", file="code.toml")
    status, body = server.ask("run", study=study, shown=[], ticket="guess")
    assert status == 409 and "model.python = 'model.py:f'" in body["consent"]["lines"]
    ticket, other = body["consent"]["ticket"], study | {"model": {"python": "model.py:Path"}}
    assert "would run code" in server.ask("run", study=other, shown=[], ticket=ticket)[1]["error"]
    assert not ran.exists()
    assert server.ask("run", study=study, shown=[], ticket=ticket)[0] == 200
    assert ran.exists()


@pytest.mark.parametrize("body", [b"{", b"[]", b'{"study": 3, "shown": []}', b'{"what": 1}'])
def test_a_request_that_makes_no_sense_gets_a_sentence(server, body):
    status, answer, _ = server.request("POST", "/api/run", body)
    assert status == 422 and "Reload" in json.loads(answer)["error"]
