"""The main scores, under the plain names that the command and the table give them."""

from catalog.analysis.rswa import SINBAR
from catalog.sleep.measures import Measure

ResultKey = tuple[str, str]  # the site and the metric of a row of rswa_results

# Each site's name in words, in RBDtector's order.
SITE_TITLES = {
    "Chin": "Chin",
    "LeftLeg": "Left leg",
    "RightLeg": "Right leg",
    "RightArm": "Right arm",
    "LeftArm": "Left arm",
}

_CLEAN_REM: ResultKey = ("Global", "REM_MiniEpochs_WO-Artifacts")
_MINI_EPOCHS_PER_MIN = 20  # of 3 s each
_DEFINITION_OF_KIND = {
    "any": "3 s mini-epochs of clean REM with any activity",
    "tonic": "30 s epochs of clean REM with activity in more than half",
    "phasic": "3 s mini-epochs of clean REM with a bout of at most 5 s",
}

MEASURES: dict[str, Measure] = {}  # what each score means, in the order of the table
RESULT_KEYS: dict[str, ResultKey] = {}  # where rswa_results has it


def _declare(name: str, source: ResultKey, measure: Measure) -> None:
    RESULT_KEYS[name] = source
    MEASURES[name] = measure


def _declare_site(site: str, title: str) -> None:
    prefix = title.lower().replace(" ", "_")
    for kind, meaning in _DEFINITION_OF_KIND.items():
        definition = f"computed from the EMG by RBDtector's rule: {meaning}"
        if site == "Chin" and kind != "any":
            definition += f". Your lab's visual rating is rswa_{kind}_pct"
        _declare(
            f"{prefix}_{kind}_pct", (site, f"{kind}_%"), Measure(f"{title} {kind}", "%", definition)
        )
    _declare(
        f"{prefix}_baseline_uv",
        (site, "baseline_uv"),
        Measure(f"{title} baseline", "µV", "RMS of the quietest 30 s, as the median over REM"),
    )


_declare(
    "sinbar_pct",
    ("Combined", SINBAR),
    Measure(
        "SINBAR index",
        "%",
        "3 s mini-epochs of clean REM with any activity in the chin, or phasic activity in an arm",
    ),
)
for _site, _title in SITE_TITLES.items():
    _declare_site(_site, _title)
_declare(
    "atonia_index",
    ("Chin", "atonia_index"),
    Measure("Atonia index", "0 to 1", "of the chin, less its noise (Ferri 2010)"),
)
_declare(
    "atonia_index_2008",
    ("Chin", "atonia_index_2008"),
    Measure("Atonia index of 2008", "0 to 1", "of the chin (Ferri 2008)"),
)
_declare(
    "scored_rem_min",
    _CLEAN_REM,
    Measure("Clean REM", "min", "REM, less what is left out for all muscles"),
)

_OF_30_S = "clean 30 s epochs of REM in which at least 5 of the 10 mini-epochs"
MEASURES["sinbar_30s_pct"] = Measure(
    "SINBAR index, 30 s",
    "%",
    f"{_OF_30_S} have any activity in the chin, or phasic activity in an arm; an epoch must be "
    "clean in all three",
)
MEASURES["chin_any_30s_pct"] = Measure("Chin any, 30 s", "%", f"{_OF_30_S} have any activity")
SOMAS_INDEX = "atonia_index_somas"
MEASURES[SOMAS_INDEX] = Measure(
    "Atonia index, as in SOMAS",
    "0 to 1",
    "atonia_index of twice the rectified signal. We could not confirm which of the two scales the "
    "published cut-offs have",
)


def in_measure_unit(source: ResultKey, value: float | None) -> float | None:
    """Return a value of rswa_results in its measure's unit. Only clean REM needs converting."""
    if source == _CLEAN_REM and value is not None:
        return value / _MINI_EPOCHS_PER_MIN
    return value
