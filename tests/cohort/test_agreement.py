"""`catalog agreement`, against counts made on paper and the values of other libraries."""

import re
from pathlib import Path

import lxml.html
import pytest

from catalog import Catalog, CatalogError
from catalog.cohort.agreement.statistics import over_nights
from tests.analysis.test_rswa import LONG, muscles
from tests.builders import event, write_study, write_text
from tests.rated import AROUSAL, phasic, sine, tonic, write_night
from tests.results.nights import warnings

# How many of each night's ten epochs are tonic, from the first on.
VISUAL = [0, 2, 3, 5, 6, 8]
AUTOMATIC = [1, 2, 5, 4, 9, 9]
MONTREAL = ("--rule", "montreal")


def rows(lab, *options):
    found = lab.json("agreement", *options)
    return {(row["name"], row["site"], row["measure"]): row for row in found}


def assert_has(row, **expected):
    assert {key: row[key] for key in expected} == pytest.approx(expected)


def said(lab, *options, status=0):
    return " ".join(lab("agreement", *options, status=status).err.split())


def scored(lab, *nights):
    lab("ingest", *nights)
    lab("analyze", "montreal")


def six_nights(lab):
    write_text("config.ini", "[scoring]\nscored = rswa")
    scored(
        lab,
        *(
            write_night(
                f"n{number}",
                [(20, 20 + 20 * automatic, 3)],
                [tonic(20 + 20 * epoch) for epoch in range(visual)],
            )
            for number, (visual, automatic) in enumerate(zip(VISUAL, AUTOMATIC, strict=True))
        ),
    )


def test_the_statistics_are_those_of_scikit_learn_and_pingouin(lab):
    """The values are of scikit-learn 1.9.1, and of ICC(A,1) and the limits in pingouin 0.7.0."""
    six_nights(lab)
    found = rows(lab, *MONTREAL)
    kappas = [found[f"n{number}", "Chin", "tonic"]["kappa"] for number in range(6)]
    assert kappas == pytest.approx([0, 1, 0.6, 0.8, 0.28571429, 0.61538462])
    pooled = found["(all)", "Chin", "tonic"]
    assert_has(pooled, units=60, nights=6, visual_pct=40, automatic_pct=50)
    assert_has(pooled, kappa=0.73333333, sensitivity=0.95833333, specificity=0.80555556)
    assert_has(pooled, icc=0.87096774, icc_lower=0.36439083, icc_upper=0.98072175)
    assert_has(pooled, bias=10, lower=-17.7185858, upper=37.7185858)
    assert_has(found["n0", "Chin", "tonic"], sensitivity=None, specificity=0.9, icc=None, bias=None)
    assert {measure for _, _, measure in found} == {"tonic"}  # nobody rated bursts
    with Catalog() as catalog:
        assert catalog.agreement(rule="montreal") == list(found.values())


def test_an_offset_lowers_the_icc_since_it_is_of_absolute_agreement():
    # The mean squares are 200 for nights, 150 for scorers, and 0 for error.
    assert over_nights([10, 20, 30], [20, 30, 40]).icc == pytest.approx(200 / (200 + 2 * 150 / 3))


def test_which_units_a_rating_makes_count(lab):
    ratings = [tonic(20, 10), tonic(40, 6), tonic(43, 6), tonic(60, 6), tonic(70, 5), tonic(90, 25)]
    ratings += [phasic(121.9, 0.2), phasic(130, 2), phasic(141, 0), phasic(5, 1), phasic(200.5)]
    scored(lab, write_night("s", [(130.5, 131, 8)], [*ratings, event("Arousal", 200, 1)]))
    found = rows(lab, *MONTREAL)
    # Only the epochs from 60 s and from 100 s are rated for over half. An arousal takes the last.
    assert_has(found["s", "Chin", "tonic"], units=9, visual_pct=200 / 9, automatic_pct=0, kappa=0)
    assert_has(found["s", "Chin", "phasic"], units=99, visual_pct=400 / 99, sensitivity=0.25)


@pytest.mark.parametrize(
    ("time", "epoch_s"), [("22.00.00", 30), ("22.00.17", 30), ("22.00.41", 20)]
)
def test_rbdtectors_rule_is_compared_muscle_by_muscle(lab, time, epoch_s):
    signals = muscles(chin=[(61, 62, 10), (91, 92, 10)], left_arm=[(121, 122, 10)])
    ratings = [phasic(61, 1), event("LeftArmPhasic", 121, 1), event("LeftArmPhasic", 151, 1)]
    stages = LONG if epoch_s == 30 else (2, 2, 2, *[5] * 18, 2)
    night = write_study(
        "s", stages, [AROUSAL, *ratings], epoch_s=epoch_s, signals=signals, time=time
    )
    lab("ingest", night)
    lab("analyze", "rswa")
    found = rows(lab)
    assert [key[1:] for key in found if key[0] == "s"] == [
        ("Chin", "phasic"),
        ("LeftArm", "phasic"),
    ]
    assert_has(found["s", "Chin", "phasic"], units=120, sensitivity=1, specificity=118 / 119)
    assert_has(found["s", "LeftArm", "phasic"], units=120, sensitivity=0.5, specificity=1)
    [row] = lab.json("table")
    assert found["s", "Chin", "phasic"]["automatic_pct"] == pytest.approx(row["chin_phasic_pct"])


def test_a_rating_is_of_the_muscle_whose_channel_it_names(lab):
    signals = muscles(right_leg=[(61, 62, 10)])
    lab("ingest", write_study("s", LONG, [AROUSAL, phasic(61, 1, Input="TAD")], signals=signals))
    lab("analyze", "rswa")
    assert [(key, row["kappa"]) for key, row in rows(lab, "s").items() if key[0] == "s"] == [
        (("s", "RightLeg", "phasic"), 1)
    ]


def test_a_rating_of_some_limb_is_not_guessed(lab):
    ratings = [phasic(61, 1), event("LeftArmPhasic", 91, 1), phasic(121, 1, Input="Arm")]
    lab("ingest", write_study("s", LONG, [AROUSAL, *ratings], signals=muscles()))
    lab("analyze", "rswa")
    assert {site for _, site, _ in rows(lab)} == {"Chin"}
    assert "do not say which muscle" in said(lab)


@pytest.mark.parametrize("rule", ["rswa", "montreal"])
@pytest.mark.parametrize(("label", "line"), [("EMG2", "EMG2 = Akti."), ("AUX", "")])
def test_a_rating_on_an_arms_channel_is_not_the_chins_under_either_rule(lab, rule, label, line):
    write_text("config.ini", f"[edf_channel_map]\nEMG1 = EMG\n{line}")
    ratings = [phasic(60.5), phasic(120.5, Input=label), phasic(150.5, Input=label)]
    lab(
        "ingest",
        write_night("s", [(60.5, 61, 8)], ratings, epoch_s=30, more=[sine(360, label=label)]),
    )
    lab("analyze", rule)
    assert rows(lab, "--rule", rule)["s", "Chin", "phasic"]["kappa"] == 1
    assert ("s", "ingest", "ratings_maybe_not_chin") in warnings(lab)


def test_a_rating_on_an_unknown_channel_is_the_chins_only_if_no_other_may_be(lab):
    alone = [phasic(60.5, Input="Trace 7")]
    nights = {"alone": alone, "two": [*alone, phasic(90.5)]}
    scored(lab, *(write_night(name, [(60.5, 61, 8)], events) for name, events in nights.items()))
    assert {name for name, _, _ in rows(lab, *MONTREAL)} == {"alone", "(all)"}
    assert "(two: TCSP_Phasique on Trace 7)" in said(lab, *MONTREAL)


@pytest.mark.parametrize(
    ("rating", "line"),
    [
        (phasic(90.5, Input="Masseter"), ""),  # another channel of the recording
        (phasic(90.5, Input="EDB L"), ""),
        (event("EMG phasic left", 90.5, 1), ""),
        (event("RSWA phasic (forearm)", 90.5, 1), ""),
        (phasic(90.5, Input="FSDG"), "TCSP_Phasique = ChinPhasic"),  # the two contradict
    ],
)
def test_a_rating_that_may_be_another_muscles_is_not_the_chins(lab, rating, line):
    write_text("config.ini", f"[human_rating_map]\n{line}")
    scored(lab, write_night("s", events=[rating], more=[sine(240, label="Masseter")]))
    assert "do not say which muscle" in said(lab, *MONTREAL, status=1)


def test_a_channel_is_the_muscle_that_it_is_in_this_study(lab):
    lines = "[derived_channels]\nEMG = A - EMG2\n[edf_channel_map]\nEMG1 = EMG\nEMG2 = PLM l"
    write_text("config.ini", lines)
    ratings = [phasic(60.5), phasic(90.5, Input="EMG2")]
    scored(lab, write_night("s", [(60.5, 61, 8)], ratings, more=[sine(240, label="EMG2")]))
    assert rows(lab, *MONTREAL)["s", "Chin", "phasic"]["kappa"] == 1


def test_the_rating_map_alone_makes_a_rating(lab):
    write_text("config.ini", "[human_rating_map]\nZuck = chin phasic\n[scoring]\nscored = rswa")
    scored(lab, write_night("s", [(60.5, 61, 8)], [event("Zuck", 60.5, 0.5)]))
    assert rows(lab, *MONTREAL)["s", "Chin", "phasic"]["kappa"] == 1


def test_time_that_the_rater_struck_out_is_warned_of_until_it_is_left_out(lab):
    ratings = [phasic(60.5), event("ChinArtifact", 90, 2)]
    scored(lab, write_night("s", [(60.5, 61, 8), (90.5, 91, 8)], ratings))
    assert "add artifacts to --exclude" in said(lab, *MONTREAL)
    lab("analyze", "montreal", "--exclude", "artifacts")
    assert "artifact" not in said(lab, *MONTREAL)
    assert rows(lab, *MONTREAL)["s", "Chin", "phasic"]["kappa"] == 1


def test_a_new_line_of_the_rating_map_counts_at_once(lab):
    write_text("config.ini", "")
    scored(lab, write_night("s", [(60.5, 61, 8)], [phasic(60.5), event("Phasic RSWA", 90.5, 1)]))
    assert rows(lab, *MONTREAL)["s", "Chin", "phasic"]["visual_pct"] == 2
    write_text("config.ini", "[human_rating_map]\nPhasic RSWA = LeftArmPhasic")
    assert rows(lab, *MONTREAL)["s", "Chin", "phasic"]["visual_pct"] == 1


def test_ratings_that_do_not_give_a_score_are_not_taken_for_none(lab):
    write_text("config.ini", "[scoring]\nscored = rswa")
    nights = {
        "full": [tonic(20), phasic(100.5)],
        "any": [event("ChinAny", 20, 20), event("ChinAny", 100.5, 0.5)],
        "markers": [tonic(20, 0), phasic(100.5)],
        "tone": [tonic(20)],
    }
    parts = [(20, 40, 3), (100.5, 101, 8)]
    scored(lab, *(write_night(name, parts, events) for name, events in nights.items()))
    compared = [
        (name, measure) for name, _, measure in rows(lab, "full", "any", "markers", *MONTREAL)
    ]
    assert compared[:-2] == [("full", "tonic"), ("full", "phasic"), ("markers", "phasic")]
    assert "any: Chin, tonic; Chin, phasic, markers: Chin, tonic" in said(lab, *MONTREAL)
    assert re.search(r"tonic ratings but no phasic one.*\(tone\)", said(lab, *MONTREAL))
    query = "SELECT rswa_tonic_pct, rswa_phasic_pct IS NULL FROM study_summary ORDER BY name"
    assert lab.rows(query) == [(None, True), (10, False), (None, False), (10, False)]


def test_a_night_without_ratings_is_left_out_unless_the_lab_rates_every_night(lab):
    scored(lab, write_night("rated", [(20, 40, 3)], [tonic(20)]), write_night("quiet"))
    assert {name for name, _, _ in rows(lab, *MONTREAL)} == {"rated", "(all)"}
    assert re.search(r"Left out: 1 night with no rating.*biases.*\(quiet\)", said(lab, *MONTREAL))
    assert lab.json("table", "quiet")[0]["rswa_tonic_pct"] is None

    write_text("config.ini", "[scoring]\nscored = rswa")
    lab("ingest", "rated", "quiet")
    found = rows(lab, *MONTREAL)
    assert_has(found["quiet", "Chin", "tonic"], visual_pct=0, kappa=None, specificity=1)
    assert_has(found["(all)", "Chin", "tonic"], units=20, kappa=1, icc=1)
    assert lab.json("table", "quiet")[0]["rswa_tonic_pct"] == 0


def test_with_no_ratings_or_no_results_it_says_what_is_missing(lab):
    scored(lab, write_night("quiet"))
    assert "no selected night has a visual rating" in said(lab, *MONTREAL, status=1)
    lab("ingest", write_night("rated", events=[tonic(20)]))
    assert "run 'catalog analyze rswa'" in said(lab, status=1)
    with Catalog() as catalog, pytest.raises(CatalogError, match="analyze montreal"):
        catalog.agreement(rule="montreal")


def test_one_night_and_constant_scores_give_no_icc(lab):
    scored(lab, *(write_night(name, [(20, 60, 3)], [tonic(20)]) for name in "ab"))
    assert_has(rows(lab, "a", *MONTREAL)["(all)", "Chin", "tonic"], icc=None, bias=None, lower=None)
    assert "there is only one" in said(lab, "a", *MONTREAL)
    assert_has(rows(lab, *MONTREAL)["(all)", "Chin", "tonic"], icc=None, bias=10, lower=10)
    assert "constant over the nights" in said(lab, *MONTREAL, "--out", "page.html")


def test_a_stale_result_is_left_out_and_new_ratings_count_at_once(lab):
    scored(lab, *(write_night(name, [(20, 60, 3)], [tonic(20)]) for name in "ab"))
    lab("marks", "a", "--add", "Chin", 21, 1)
    lab("ingest", write_night("b", [(20, 60, 3)], [tonic(20, 40)]))
    found = rows(lab, *MONTREAL)
    assert {name for name, _, _ in found} == {"b", "(all)"}
    assert found["b", "Chin", "tonic"]["kappa"] == 1
    assert re.search(r"1 night with a stale result.*\(a\)", said(lab, *MONTREAL))


def test_mixed_settings_and_repeated_people_are_told(lab):
    scored(lab, *(write_night(name, [(20, 60, 3)], [tonic(20)]) for name in ("p1-a", "p1-b")))
    lab("analyze", "montreal", "p1-a", "--exclude", "none")
    sheet = write_text("sheet.csv", "name,who\np1-a,p1\np1-b,p1\n")
    lab("import-participants", sheet, "--key", "name", "--person", "who")
    assert "mixes different settings" in said(lab, *MONTREAL)
    assert "Some people have several nights" in said(lab, *MONTREAL)


def test_the_page_has_the_plots_and_the_epochs_that_disagree(lab):
    six_nights(lab)
    lab("rename", "n4", "R&D 'x'")
    lab("agreement", *MONTREAL, "--where", "name <> '<b>'", "--out", "page.html")
    page = lxml.html.fromstring(Path("page.html").read_bytes())
    assert page.xpath("//script | //b") == []
    assert all(link.startswith(("data:", "#")) for link in page.xpath("//@src | //@href"))
    assert page.xpath("//a/@download") == ["montreal-Chin-tonic.svg", "montreal-Chin-tonic.png"]
    summary, worst, *others = (" ".join(row.itertext()).split() for row in page.xpath("//tbody/tr"))
    assert " ".join(summary[2:]) == (
        "6 60 40.0 50.0 0.73 0.96 0.81 0.871 0.364 to 0.981 10.0 −17.7 to 37.7"
    )
    assert " ".join(worst) == (
        "R&D 'x' 30.0 60.0 90.0 0.29 8 at 0:02:20 (1 A) 9 at 0:02:40 (1 A) 10 at 0:03:00 (1 A)"
    )
    assert [row[0] for row in others] == ["n2", "n0", "n3", "n5"]
    assert "no cut-off and no diagnosis" in page.text_content()
    assert "page.html" in str(lab("remove", "n0", "--yes"))


@pytest.mark.sqlite_only
def test_a_browser_shows_the_page(lab, page):
    six_nights(lab)
    lab("agreement", *MONTREAL, "--out", "page.html")
    page.browser.get(Path("page.html").resolve().as_uri())
    assert page.find("img").get_property("naturalWidth") > 500


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "options",
    [
        ["--out", "page.pdf"],
        ["--fit", "--rule", "rswa"],
        ["--fit", "--out", "a.html"],
        ["--exclude", "none"],
    ],
)
def test_options_that_do_not_go_together(lab, options):
    assert options[-2] in said(lab, *options, status=2)


@pytest.mark.sqlite_only
def test_the_demo_says_that_its_ratings_are_synthetic(lab):
    assert "ratings are synthetic" in lab("demo").err
    for name in ("SYNTHETIC.txt", "agreement.html"):
        assert re.search("ratings.* are synthetic", Path("catalog-demo", name).read_text("utf-8"))
