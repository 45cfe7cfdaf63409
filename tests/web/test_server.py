"""The app's guards and routes, against a server that the test starts."""

import base64
import io
import os
from pathlib import Path

import numpy as np
import openpyxl
import psutil
import pytest

from tests import emg as made
from tests.analysis.test_rswa import AROUSAL, BURST, STAGES, emg, muscles
from tests.builders import Sig, event, flip_bit, read_edf, write_study, write_text
from tests.rated import write_night


@pytest.mark.sqlite_only
def test_only_its_own_page_with_the_token_gets_in(lab, start_app):
    lab("ingest", write_study("secret-name"))
    app, other = start_app(), start_app()
    token = app.address.partition("token=")[2]
    assert len(token) >= 32
    assert token not in other.address
    listening = [
        c.laddr
        for p in psutil.Process().children(recursive=True)
        for c in p.net_connections()
        if c.status == "LISTEN"
    ]
    assert {ip for ip, port in listening if port == app.port} == {"127.0.0.1"}
    status, headers, _ = app.send("GET", f"/?token={token}", Cookie="")
    assert (status, headers["Location"]) == (303, "/")
    assert all(part in headers["Set-Cookie"] for part in ("HttpOnly", "SameSite=Strict"))

    body = {"names": []}
    for expected, method, path, headers in [
        (401, "GET", "/", {"Cookie": ""}),
        (401, "GET", "/assets/app.css", {"Cookie": ""}),
        (401, "GET", "/?token=wrong%C3%A9", {"Cookie": ""}),
        (401, "GET", f"/api/studies?token={token}", {"Cookie": ""}),
        (
            401,
            "GET",
            "/api/studies",
            {"Cookie": other.cookie.replace(str(other.port), str(app.port))},
        ),
        (401, "POST", "/api/export", {"Cookie": ""}),
        (403, "GET", "/api/studies", {"Host": f"example.org:{app.port}"}),
        (403, "GET", f"/?token={token}", {"Host": "example.org"}),
        (403, "POST", "/api/export", {"Origin": ""}),
        (403, "POST", "/api/export", {"Origin": "null"}),
        (403, "POST", "/api/export", {"Origin": other.origin}),
        (403, "DELETE", "/api/job", {"Origin": ""}),
        (404, "GET", "/assets/..%2Fapp.py", {}),
        (404, "GET", "/catalog.db", {}),
        (404, "GET", "/secret-name/night.edf", {}),
    ]:
        status, answer, content = app.send(method, path, body, **headers)
        assert status == expected, (method, path, headers)
        assert b"secret-name" not in content
        assert "default-src 'none'" in answer["Content-Security-Policy"]
    assert "unsafe" not in app.send("GET", "/")[1]["Content-Security-Policy"]
    assert not Path("converted").exists()


def test_looking_makes_no_catalog_and_a_failing_job_ends_nothing(lab, app):
    assert app.get("studies")["rows"] == []
    app.post("ingest", path=str(write_study("s")), dry_run=True)
    assert [o["status"] for o in app.finished()["outcomes"]] == ["added"]
    assert not Path("catalog.db").exists()
    Path("empty").mkdir()
    app.post("ingest", path="empty")
    assert "no EDF or BDF recording" in app.finished()["error"]
    app.post("ingest", path="s")
    assert app.finished()["command"] == "catalog ingest s"
    lab("ingest", write_study("t"))  # a command beside it
    assert [row[0] for row in app.get("studies")["rows"]] == ["s", "t"]
    app.post("export", names=["t"])
    job = app.finished()
    assert lab.rows("SELECT id, command FROM runs") == [
        (job["run_id"], "catalog export t --out converted")
    ]
    assert app.get("history", subject="converted/t/converted.edf")["rows"][0]["name"] == "t"


def test_adding_can_export_too(lab, app):
    app.post("ingest", path=str(write_study("s")), export=True)
    assert [o["status"] for o in app.finished()["outcomes"]] == ["exported"]
    assert lab.one("SELECT command FROM runs") == "catalog convert s"


def test_a_selection_is_analyzed_exported_joined_to_a_sheet_and_downloaded(lab, app):
    spo2 = np.full(300, 96)
    spo2[130:139] = [95, 94, 93, 92, 92, 92, 93, 94, 95]
    signals = [Sig("EMG1"), Sig("Finger", 1, "%", (0, 100)).holding(spo2)]
    night = write_study("P1_V1", events=[event("Hypopnea", 100, 24)], signals=signals)
    lab("ingest", night, write_study("P2_V1"))

    app.post("analyze", method="sbii", names=["P1_V1"], channel="Finger")
    assert app.finished()["command"] == "catalog analyze sbii P1_V1 --channel Finger"
    app.post("export", names=["P1_V1"], out="chosen")
    app.finished()
    assert [path.name for path in Path("chosen").iterdir()] == ["P1_V1"]

    write_text("people.csv", "Subject;group;weight\nP1;RBD;71,250\nP3;control;80,500\n")
    answer = app.post(
        "sheet", path="people.csv", keys=["Subject"], per_person=True, decimal="comma"
    )
    assert answer["command"] == (
        "catalog import-participants people.csv --key Subject --per-person --decimal comma"
    )
    notes = [note["text"] for note in answer["notes"]]
    assert notes[-2:] == ["Rows with no study (P3)", "Studies with no row (P2_V1)"]

    answer = app.post("table", names=["P1_V1"], by="group")
    content = base64.b64decode(answer["content"])
    assert Path("tables", answer["name"]).read_bytes() == content
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert "Summary" in book.sheetnames
    titles, values = book["Data"].values
    row = dict(zip(titles, values, strict=True))
    assert (row["name"], row["group"], row["weight"]) == ("P1_V1", "RBD", 71.25)
    # An event of 0.4 min owns an area of 24 %·s, or 0.4 %·min, in 4 min of sleep.
    assert (row["ahi"], row["sbii"]) == pytest.approx((15, 0.4 * 0.4 / (4 / 60)))


SLOWLY = """
import time
from catalog.analysis.rswa.study import Rswa
examine = Rswa.examine
Rswa.examine = lambda *given: time.sleep(0.5) or examine(*given)
"""


def test_a_cancelled_job_keeps_what_it_finished(lab, start_app):
    lab("ingest", *(write_study(f"n{i}") for i in range(24)))
    app = start_app(SLOWLY)
    app.post("analyze", method="rswa")
    assert "another job" in app.post("export", status=422)["error"]
    while not app.get("job")["progress"][0]:
        pass
    app.send("DELETE", "/api/job")
    job = app.finished()
    assert (job["state"], lab.one("SELECT outcome FROM runs")) == ("cancelled", "interrupted")
    assert 0 < lab.one("SELECT count(DISTINCT name) FROM rswa_results") == job["progress"][0] < 24


def window(app, start_s, stop_s, columns=1000, status=200, **more):
    span = {"from": start_s, "to": stop_s, "columns": columns}
    return app.get("traces", status, name="s", muscles="", **span, **more)


def test_no_zoom_loses_a_twitch_and_other_channels_keep_their_unit(lab, app):
    chin = np.zeros(270 * 512)
    chin[[100 * 512 + 1, 200 * 512 + 77]] = 0.08, -0.05  # in mV, a sample each
    signals = [
        Sig("EMG1", 512, "mV", (-0.32768, 0.32767)).holding(chin),
        Sig("SpO2", 1, "%").holding([96] * 270),
    ]
    lab("ingest", write_study("s", STAGES, signals=signals))
    muscle, other = window(app, 0, 270, 90, other=1)["traces"]
    assert (muscle["site"], muscle["unit"], other["unit"]) == ("Chin", "uV", "%")
    assert {i: v for i, v in enumerate(muscle["high"]) if v > 1} == {33: 80}
    assert {i: v for i, v in enumerate(muscle["low"]) if v < -1} == {66: -50}
    assert other["low"] == pytest.approx([96] * 90, abs=0.01)
    [muscle] = window(app, 99.5, 102.5, 3 * 512)["traces"]
    assert muscle["high"].index(80) == 257
    for span in ((5, 5), (0, "nan"), (0, 30, 10**9)):
        window(app, *span, status=400)
    window(app, 0, 30, status=400, other=7)


def test_the_workings_are_those_of_the_worked_example(lab, app):
    lab(
        "ingest",
        write_study(
            "s", STAGES, [event("Arousal", 124, 1)], signals=[emg((63, 81, 4), (69, 70, 20))]
        ),
    )
    assert app.get("night", name="s")["workings"] == {}
    lab("analyze", "rswa")
    chin = app.get("night", name="s")["workings"]["Chin"]
    assert (chin["tonic"], chin["phasic"], chin["excluded"]) == (
        [[60, 90]],
        [[66, 72]],
        [[123, 126]],
    )
    assert chin["bouts"] == [pytest.approx([68.98828125, 70.0078125], abs=1e-4)]
    assert [level for *_, level in chin["threshold"]] == pytest.approx([2, 2 * 6.1056, 2], abs=1e-3)


def test_the_montreal_rule_is_listed_and_follows_a_mark(lab, app):
    lab("ingest", write_night("s", [(100.5, 101, 8), (150.5, 151, 8)]))
    app.post("analyze", method="montreal", names=["s"], exclude="none")
    app.finished()
    app.post("marks", name="s", site="Chin", start_s=100.2, duration_s=1)
    listed = app.get("studies")
    row = dict(
        zip((column["title"] for column in listed["columns"]), listed["rows"][0], strict=True)
    )
    assert (row["Montréal"], row["RSWA"]) == ("scored", None)
    assert row["Montréal phasic density"] == pytest.approx(100 / 99)
    assert listed["rules"] == ["rswa", "montreal"]


def test_a_mark_keeps_the_runs_options_and_is_listed_by_the_command(lab, app):
    lab(
        "ingest",
        write_study("s", STAGES, [AROUSAL, event("Apnea", 151, 1)], signals=muscles([BURST])),
    )
    lab("analyze", "rswa", "--exclude", "breathing")
    night = app.post("marks", name="s", site="Chin", start_s=61, duration_s=3)
    assert (night["rswa"]["excluded"], night["rswa"]["sites"][0]["any_%"]) == (
        "breathing, marks",
        0,
    )
    [row] = lab.json("marks")
    assert (row["site"], row["start_s"], row["duration_s"]) == ("Chin", 61, 3)
    assert row["user_name"] == lab.one("SELECT DISTINCT user_name FROM runs")
    for wrong in ({"site": "Jaw"}, {"start_s": 999}, {"duration_s": 0}):
        app.post(
            "marks", 422, **{"name": "s", "site": "All", "start_s": 1, "duration_s": 1} | wrong
        )
    lab("marks", "s", "--delete", row["id"], "--add", "all", 100, 2.5)
    assert lab("marks", "--format", "csv").out.splitlines()[1].split(",")[1:5] == [
        "s",
        "All",
        "100.0",
        "2.5",
    ]
    assert app.get("night", name="s")["rswa"]["stale"]


@pytest.mark.sqlite_only
def test_a_changed_or_missing_recording_is_a_message(lab, app):
    lab("ingest", write_study("s"))
    lab("analyze", "rswa")
    window(app, 0, 30)
    flip_bit("s/night.edf")
    os.utime("s/night.edf", (1e9, 1e9))
    assert "has changed" in window(app, 0, 30, status=422)["error"]
    Path("s/night.edf").unlink()
    night = app.post("marks", name="s", site="All", start_s=61, duration_s=3)
    assert "night.edf" in night["trouble"]
    assert len(night["marks"]) == 1


OWN = """# Written by Monday's assistant
[edf_channel_map]
; the old amplifier
Jaw = EMG
Chin2 = EMG
Pleth = Finger

[filter]
notch_hz = 20  ; mains
"""


@pytest.mark.sqlite_only
def test_saving_channels_keeps_the_other_lines_and_comments(lab, app):
    for name, labels in (("a", "Chin1 Chin2 X AUX"), ("b", "Chin1 Chin3 LAT")):
        lab("ingest", write_study(name, signals=list(map(Sig, labels.split()))))
    assert [d["muscles"][0]["chosen"] for d in app.get("channels")["devices"]] == ["0,1", "0,1"]
    write_text("config.ini", OWN)
    app.post("channels", devices={"a": {"Chin": "0", "RightLeg": "2"}, "b": {"Chin": "1"}})
    text = Path("config.ini").read_text()
    assert [line for line in text.splitlines() if line in OWN.splitlines()] == [
        line for line in OWN.splitlines() if line != "Chin2 = EMG"
    ]
    assert [lab.json("show", name)[0]["muscles"] for name in "ab"] == [
        {"Chin": "Chin1", "RightLeg": "X"},
        {"Chin": "Chin3"},
    ]
    impossible = {"a": {"Chin": "1", "LeftLeg": "0"}, "b": {"Chin": "0"}}
    assert "cannot hold" in app.post("channels", 422, devices=impossible)["error"]
    assert Path("config.ini").read_text() == text


def test_a_new_project_gets_cleaning_and_the_box_turns_it_off(lab, app):
    lab("ingest", write_study("a", signals=[Sig("Jaw")]))
    assert app.get("channels")["clean"] == {"chosen": True, "saved": False}
    app.post("channels", devices={"a": {"Chin": "0"}})
    assert "clean = yes" in lab("config").out
    app.post("channels", devices={"a": {"Chin": "0"}}, clean=False)
    assert Path("config.ini").read_text().count("clean") == 1
    assert app.get("channels")["clean"] == {"chosen": False, "saved": False}


def test_a_project_with_scores_is_only_offered_cleaning(lab, app):
    lab("ingest", write_study("a"))
    lab("analyze", "rswa")
    assert app.get("channels")["clean"]["chosen"] is False
    app.post("channels", devices={"a": {"Chin": "0"}})
    assert "clean = no" in lab("config").out


def test_the_traces_are_the_cleaned_samples_of_the_export(lab, app):
    write_text("config.ini", "[filter]\nclean = yes")
    beats = made.heartbeat(made.pulse(270), 270, 256)
    values = made.muscle(270, 256) + 30 * beats + made.hum(270, 256, 50, 20)
    lab("convert", write_study("s", STAGES, signals=[made.chin(values)]))
    [trace] = window(app, 155, 165, 2560)["traces"]  # across two blocks
    exported = read_edf("converted/s/converted.edf").values["EMG"][155 * 256 : 165 * 256]
    assert trace["high"] == pytest.approx(exported, abs=0.02)
    assert max(trace["high"]) < 5


@pytest.mark.sqlite_only
def test_a_new_config_is_saved_beside_the_catalog(lab, start_app):
    db = ("--db", "project/catalog.db")
    lab("ingest", write_study("project/a", signals=[Sig("EMG1"), Sig("Jaw")]), *db)
    start_app(options=db).post("channels", devices={"a": {"Chin": "1"}})
    assert [path.as_posix() for path in Path().glob("**/config.ini")] == ["project/config.ini"]
    assert lab.json("show", "a", *db)[0]["muscles"] == {"Chin": "Jaw"}


@pytest.mark.sqlite_only
def test_the_shortcut_names_this_python(lab):
    lab("serve", "--shortcut")
    [path] = Path().glob("Open catalog.*")
    assert "-P -m catalog serve" in path.read_text()  # so no script of the lab's is imported
