"""What `show` gives as the cause where RBDtector's values are not ours.

The chin has one twitch, in one of 60 mini-epochs. A program that leaves that one out scores 0%.
"""

import pytest

from tests.analysis.test_rswa import STAGES, emg, mark
from tests.builders import compumedics, event, write_text
from tests.rbdtector_results import write_results

pytestmark = pytest.mark.sqlite_only
WITH_TWITCH_PCT = 100 / 60
RATINGS = "[human_rating_map]\nChinArtifact = ChinArtifact"


def export(lab, *names_over_the_twitch, config=None):
    events = [event(name, 61, 1) for name in names_over_the_twitch]
    lab.convert(STAGES, events, signals=[emg((61, 62, 10), seconds=270)], config=config)


def import_results(lab, phasic, tonic=0, **settings):
    write_results("converted/s", tonic=tonic, phasic=phasic, settings=settings)
    lab("import-results", "converted")


def agreement(lab):
    return lab.json("show", "s")[0]["rswa"]["rbdtector"]


def cause(lab):
    difference, _, why = agreement(lab).partition(": ")
    assert difference == "differs in 1 of 3 values"
    return why


def test_breathing_events_that_only_we_left_out_point_to_rbdtectors_setting(lab):
    export(lab, "Hypopnea")
    import_results(lab, phasic=WITH_TWITCH_PCT, FLOW=False)
    lab("analyze", "rswa", "--exclude", "breathing")
    assert cause(lab) == (
        "we left out 1 breathing event and RBDtector left out 0, as it does unless FLOW = True"
    )


def test_breathing_events_that_only_rbdtector_left_out_point_to_the_exports_map(lab):
    export(lab, "Hypopnea")
    import_results(lab, phasic=0, FLOW=True)
    lab("analyze", "rswa")
    assert cause(lab) == (
        "we left out 0 breathing events and RBDtector left out 1, following [flow_event_map] in "
        "the export's config"
    )


def test_rbdtector_cannot_leave_out_a_rated_artifact_that_was_not_exported(lab):
    export(lab, "ChinArtifact")
    import_results(lab, phasic=WITH_TWITCH_PCT, HUMAN_ARTIFACTS=True)
    lab("analyze", "rswa", "--exclude", "artifacts")
    assert cause(lab) == "we left out 1 rated artifact and RBDtector left out 0"


def test_a_rated_artifact_that_only_rbdtector_left_out_is_the_cause(lab):
    export(lab, "ChinArtifact", config=RATINGS)
    import_results(lab, phasic=0, HUMAN_ARTIFACTS=True)
    lab("analyze", "rswa")
    assert cause(lab) == "we left out 0 rated artifacts and RBDtector left out 1"


def test_a_review_mark_is_the_cause(lab):
    export(lab)
    import_results(lab, phasic=WITH_TWITCH_PCT)
    mark(lab, "Chin", 61, 1)
    lab("analyze", "rswa")
    assert cause(lab) == "we left out review marks, which RBDtector does not get"


def test_another_filter_and_an_unusual_setting_are_both_named(lab):
    export(lab)
    import_results(lab, phasic=0, HUMAN_BASELINE=True)
    lab("analyze", "rswa", "--config", write_text("other.ini", "[filter]\nnotch_hz = 50"))
    assert cause(lab) == (
        "the export's config differs from ours in [filter]; it ran with HUMAN_BASELINE=True"
    )


def test_an_empty_value_is_not_0_and_events_that_both_left_out_are_no_cause(lab):
    export(lab, "Hypopnea", "ChinArtifact", config=RATINGS)
    import_results(lab, phasic=0, tonic=None, FLOW=True, HUMAN_ARTIFACTS=True)
    lab("analyze", "rswa", "--exclude", "breathing,artifacts")
    assert cause(lab) == "we know no cause, so please report this"


def test_results_from_before_a_rescoring_are_not_compared(lab):
    export(lab)
    import_results(lab, phasic=WITH_TWITCH_PCT)
    write_text("s/sleep_profile.xml", compumedics(STAGES, [event("Arousal", 61, 1)]))
    lab("ingest", "s")
    lab("analyze", "rswa")
    assert agreement(lab) == "is not compared, since its results are stale"
