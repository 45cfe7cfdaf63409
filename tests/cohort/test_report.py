"""The report, in a real browser. These tests are skipped without Chromium and its driver."""

import base64
from pathlib import Path

from selenium import webdriver

from tests.analysis.test_analyze import HYPOPNEAS, cannula, eeg, oximeter
from tests.analysis.test_methods import example_spo2
from tests.analysis.test_rswa import emg
from tests.analysis.test_waveforms import scored_study
from tests.browser import HOSTILE
from tests.builders import STAGES, Sig, compumedics, contents, event, write_study, write_text
from tests.cohort.test_table import write_cohort
from tests.results.nights import cut_off, night


def test_it_sorts_filters_opens_a_study_and_zooms(lab, page):
    for name, hypopneas in (("a", 1), ("b", 8), ("c", 3)):
        write_study(
            name,
            STAGES,
            [event("Hypopnea", 40 + 20 * i) for i in range(hypopneas)],
            time="22.00.05",
        )
    lab("ingest", "a", "b", "c", write_study("awake", [0] * 10))
    lab("export")
    page.open(lab)
    assert page.texts("#distributions .middle")[-1] == "45"  # of 15, 45 and 120
    assert page.sort_by("AHI, /h") == ["a", "c", "b", "awake"]
    assert page.sort_by("AHI, /h") == ["b", "c", "a", "awake"]
    page.open_first()
    assert "hypopnea (8)" in page.texts("#night text")
    assert page.find(".hypnogram").get_attribute("d").count("H") == 5
    assert {"EMG TAG", "exported", "120"} <= set(page.texts("#study td"))
    assert "clock is moved" in page.texts("#study li")[0]
    ticks = page.texts("#night text")
    webdriver.ActionChains(page.browser).drag_and_drop_by_offset(
        page.find("#night"), 200, 0
    ).perform()
    assert page.texts("#night text") != ticks
    page.find("#filter").send_keys("AWA")
    assert page.texts("#cohort tbody a") == ["awake"]


def test_users_text_stays_text(lab, page):
    write_study("s", STAGES, [event(f"Apnea {HOSTILE}", 1)], signals=[Sig("<img src=x>")])
    lab("ingest", "s", "--name", HOSTILE, "--cohort", HOSTILE)
    lab("import-participants", write_text("p.csv", f"name,a{HOSTILE}\n{HOSTILE},b{HOSTILE}\n"))
    page.open(lab, "--cohort", HOSTILE)
    page.open_first()
    assert page.texts("h2") == [HOSTILE]
    assert page.texts("img") == []
    assert page.browser.title == "Sleep studies"


def test_it_never_overwrites_what_is_no_page(lab):
    lab("ingest", write_study("s"))
    before = contents("s")
    assert ".html" in lab("report", "--out", "s/night.edf", status=1).err
    assert contents("s") == before


def test_analyses_are_drawn_until_they_are_stale(lab, page):
    spo2 = example_spo2()
    spo2[400:420] = 0
    signals = [oximeter(spo2), cannula(10, (100, 124)), eeg(100, 125, 400)]
    lab("ingest", write_study("s", [2] * 20, HYPOPNEAS[:2], signals=signals))
    for method in ("sbii", "apnea", "cap"):
        lab("analyze", method)
    page.open(lab)
    assert {"detected: apnea (1)", "detected: a phase (2)", "SpO2 100%"} <= set(
        page.texts("#night text")
    )
    assert page.find("path.area").get_attribute("d").count("Z") == 2
    assert len(page.texts("#night svg .repaired")) == 1
    assert len(page.texts("#night svg .breathing")) == 2
    write_text("s/sleep_profile.xml", compumedics())
    lab("ingest", "s")
    page.open(lab)
    assert page.texts("path.area") == []
    assert "stale" in page.texts("#study td")


def test_the_typical_waves_are_drawn(lab, page):
    lab("ingest", scored_study("s", 1))
    lab("analyze", "waveforms", "--templates", "s")
    page.open(lab)
    assert {"Typical slow wave", "Typical K-complex"} <= set(page.texts("h3"))
    assert page.find(".typical").get_attribute("points").count(",") == 151


def test_rswa_scores_are_shown_with_their_events(lab, page):
    lab("ingest", write_study("s", signals=[emg((62, 63.5, 10))]))
    lab("analyze", "rswa")
    page.open(lab)
    assert "REM sleep without atonia" in page.texts("h3")
    assert "RSWA: chin phasic (1)" in page.texts("#night text")
    assert "3.3" in page.texts("#study td")


def test_it_leads_with_rswa_shows_groups_and_has_the_table(lab, page):
    write_cohort(lab)
    page.open(lab)
    assert page.texts("#cohort th")[:3] == ["Study", "Chin any, %", "Chin tonic, %"]
    assert {"AHI, /h", "AHI (sheet)"} <= set(page.texts("#cohort th"))
    assert page.texts(".lead div")[0] == "1.7%Chin any"
    assert {"Control (3)", "PD (3)", "iRBD (6)"} <= set(page.texts("#distributions text"))
    lab("table", "--out", "t.csv")
    link = page.find("a[download='cohort.csv']").get_attribute("href")
    assert base64.b64decode(link.partition(",")[2]) == Path("t.csv").read_bytes()


def test_a_warning_is_beside_the_name_and_explained_in_the_study(lab, page):
    lab("ingest", cut_off("cut"), night("sound"))
    page.open(lab)
    assert page.texts("#cohort tbody td:first-child") == ["cut1 warning", "sound"]
    page.open_first()
    [warning] = page.texts("#warnings li")
    assert warning.startswith("recording_cut_off: ")
    assert "--replace" in warning
