"""study_summary, against values worked out from the definitions."""

import pytest

from tests.builders import Sig, compumedics, event, write_edf, write_study, write_text


def summary(lab, *study, **options):
    lab("ingest", write_study("s", *study, signals=[Sig("EMG", 1)], **options))
    return lab.json("sql", "SELECT * FROM study_summary")[0]


def assert_has(row, **expected):
    assert {key: row[key] for key in expected} == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("number", "values"),
    [
        (1, (682.0, 443.5, 65.03, 26.5, 55.5, 67.0, 51.00, 20.83)),
        (2, (597.5, 357.5, 59.83, 45.5, 43.5, 72.5, 17.62, 6.38)),
        (3, (682.0, 224.0, 32.84, 56.0, None, 175.5, 92.14, 60.27)),
    ],
)
def test_learn_nsrr_agrees_with_yasa(lab, samples, number, values):
    lab("ingest", write_edf("n.edf"), "--scoring", samples / f"scoring/learn-nsrr0{number}.xml")
    times = "tib_min, tst_min, sleep_efficiency, sleep_onset_min, rem_latency_min, waso_min"
    [row] = lab.rows(f"SELECT {times}, ahi, arousal_index FROM study_summary")
    assert row == pytest.approx(values, abs=0.005)


@pytest.mark.parametrize(
    ("number", "values"), [(1, (26.25, 212)), (2, (8.56, 194.5)), (3, (75.54, 402))]
)
def test_learn_nsrr_by_the_aasms_definitions(lab, samples, number, values):
    lab("ingest", write_edf("n.edf"), "--scoring", samples / f"scoring/learn-nsrr0{number}.xml")
    [row] = lab.rows("SELECT arousal_index_aasm, waso_aasm_min FROM study_summary")
    assert row == pytest.approx(values, abs=0.005)


def test_the_indices_of_rem_count_the_events_that_start_in_it(lab):
    events = [event("Hypopnea", t) for t in (55, 60, 119, 120)] + [event("Limb Movement", 70, 1)]
    events += [event("PLM (Left)", t, 1) for t in (40, 100)]
    row = summary(lab, [0, 2, 5, 5, 2, 0], events)  # 1 min of REM
    assert_has(row, rem_ahi=120, rem_lm_index=120, rem_plm_index=60)


def test_the_indices_of_rem_are_null_without_rem_or_such_events(lab):
    assert_has(summary(lab, [2, 2], [event("Hypopnea", 5)]), ahi=60, rem_ahi=None)
    write_text("s/sleep_profile.xml", compumedics([2, 5], [event("Hypopnea", 5)]))
    lab("ingest", "s")
    assert lab.rows("SELECT rem_ahi, rem_lm_index FROM study_summary") == [(0, None)]


def test_the_aasm_counts_arousals_in_wake_and_the_last_wake(lab):
    events = [event("Arousal", t, 5) for t in (10, 40, 70, 100, 170, 200)]
    events += [event("Lights off", 30, 0), event("Lights on", 180, 0)]
    row = summary(lab, [0, 0, 2, 0, 2, 0, 0], events)
    assert_has(row, arousal_index=60, arousal_index_aasm=240, waso_min=0.5, waso_aasm_min=1)


def test_unbroken_sleep_has_no_wake_at_all(lab):
    assert summary(lab, [2] * 62, epoch_s=20)["waso_aasm_min"] == 0


def test_an_ordinary_night(lab):
    events = [event("Hypopnea", t) for t in (59.9, 60, 150, 239)] + [event("RERA", 100)]
    events += [event("Arousal ()", 100), event("PLM (Left)", 95), event("Limb Movement", 96)]
    events += [event("Desaturation", 100, Desaturation=depth) for depth in (2, 3)]
    events += [event("Desaturation", 100, SpO2Baseline=95.1, SpO2Nadir=92.1)]
    row = summary(lab, [9, 0, 1, 2, 3, 0, 6, 4, 5, 0, 9], events)
    assert_has(row, tib_min=4.5, tst_min=2.5, n1_min=0.5, n2_min=0.5, n3_min=1, rem_min=0.5)
    assert_has(row, sleep_efficiency=55.556, sleep_onset_min=0.5, rem_latency_min=3, waso_min=0.5)
    assert_has(row, ahi=48, arousal_index=24, plm_index=24, odi3=48, rswa_tonic_pct=None)


def test_no_sleep(lab):
    row = summary(lab, [0, 0], [event("Hypopnea", 1)])
    assert_has(
        row, tib_min=1, tst_min=0, sleep_efficiency=0, sleep_onset_min=None, waso_min=None, ahi=None
    )


def test_no_rem(lab):
    row = summary(lab, [0, 2], [event("TCSP_Phasique", 40)])
    assert_has(row, rem_min=0, rem_latency_min=None, ahi=None, odi3=None, rswa_phasic_pct=None)


def test_no_stages_and_unknown_depths_are_null_until_a_rescoring(lab):
    assert_has(summary(lab, [9, 9]), tib_min=None, tst_min=None)
    write_text("s/sleep_profile.xml", compumedics([2, 2], [event("Desaturation", 1)]))
    lab("ingest", "s")
    assert lab.rows("SELECT tst_min, odi3 FROM study_summary") == [(1, None)]


@pytest.mark.parametrize(
    ("lights", "expected"),
    [
        ([("off", 45), ("on", 100), ("off", 110), ("on", 165)], (2, 1.5, 0.75, 0)),
        ([("off", 45)], (3.25, 2.5, 0.75, 0)),
        ([("on", 165)], (2.75, 2.5, 0, 24)),
        ([("on", 0), ("off", 45)], (3.25, 2.5, 0.75, 0)),
    ],
)
def test_lights_bound_the_night(lab, lights, expected):
    events = [event(f"Lights {state}", at, 0) for state, at in lights] + [event("Hypopnea", 50)]
    row = summary(lab, [2, 2, 0, 2, 2, 2, 2, 2], events)
    assert (row["tib_min"], row["tst_min"], row["sleep_onset_min"], row["ahi"]) == expected


def test_sleep_that_the_lights_leave_out_is_a_warning(lab):
    lights = [event("Lights off", 0), event("Lights on", 60), event("Lights off", 90)]
    assert "8 epochs" in lab("ingest", write_study("s", [2] * 10, lights)).err


def test_epochs_of_20_seconds(lab):
    row = summary(lab, [0, 0, 0, 2, 0, 2, 5, 5, 5], [event("TCSP_Phasique", 139, 2)], epoch_s=20)
    assert_has(
        row,
        tib_min=3,
        tst_min=5 / 3,
        sleep_onset_min=1,
        rem_latency_min=1,
        waso_min=1 / 3,
        rswa_phasic_pct=5,
    )


def test_visual_ratings(lab):
    tonic = [(0, 60), (60, 15), (60, 15), (90, 8), (110, 8)]  # whole, exactly half, 16 s in two
    phasic = [(30, 3), (31, 1), (35.5, 1), (45, 0), (10, 1)]  # mini-epochs 0, 0, 1 and 2, 5, none
    events = [event("TCSP_Tonique", *t) for t in tonic] + [
        event("TCSP_Phasique", *p) for p in phasic
    ]
    assert_has(summary(lab, [2, 5, 5, 5, 5], events), rswa_tonic_pct=50, rswa_phasic_pct=10)


@pytest.mark.sqlite_only
def test_at_most_four_events_make_one_leg_movement(lab):
    """All five overlap and name no leg, so they are two movements in a minute of sleep."""
    events = [event("PLM", start_s, 3) for start_s in (10, 10.5, 11, 11.5, 12)]
    assert_has(summary(lab, [2, 2], events), plm_index=120, lm_index=120)


@pytest.mark.sqlite_only
def test_a_remark_in_brackets_is_no_arousal_and_a_hint_of_a_hypopnea_leaves_the_ahi_null(lab):
    events = [event("Arousal", 5), event("Flow Limitation (Arousal)", 20)]
    events += [event("Hypopnea", 30), event("Flow Limitation (Hypopnea)", 45)]
    assert_has(summary(lab, [2, 2], events), arousal_index=60, ahi=None)
