"""The main scores, under the plain names that the command and the table give them."""

import re

from catalog.analysis.rswa import SINBAR
from catalog.sleep.measures import Measure

ORDER = ("Chin", "LeftLeg", "RightLeg", "RightArm", "LeftArm")  # RBDtector's
NOT_SETTINGS = ("channels", "marks", "all_combinations")
_KINDS = {
    "any": "3 s mini-epochs of clean REM with any activity",
    "tonic": "30 s epochs of clean REM with activity in more than half",
    "phasic": "3 s mini-epochs of clean REM with a bout of at most 5 s",
}
CLEAN_REM = ("Global", "REM_MiniEpochs_WO-Artifacts")

# For each, the site and metric that rswa_results has it under.
SOURCES = {"sinbar_pct": ("Combined", SINBAR)}
MEASURES = {
    "sinbar_pct": Measure(
        "SINBAR index",
        "%",
        "3 s mini-epochs of clean REM with any activity in the chin, or phasic activity in an arm",
    )
}
for _site in ORDER:
    _words = re.sub(r"(?<=.)(?=[A-Z])", " ", _site).capitalize()
    _plain = _words.lower().replace(" ", "_")
    for _kind, _counted in _KINDS.items():
        SOURCES[f"{_plain}_{_kind}_pct"] = (_site, f"{_kind}_%")
        MEASURES[f"{_plain}_{_kind}_pct"] = Measure(f"{_words} {_kind}", "%", _counted)
    SOURCES[f"{_plain}_baseline_uv"] = (_site, "baseline_uv")
    MEASURES[f"{_plain}_baseline_uv"] = Measure(
        f"{_words} baseline", "µV", "RMS of the quietest 30 s, as the median over REM"
    )
SOURCES |= {name: ("Chin", name) for name in ("atonia_index", "atonia_index_2008")}
SOURCES["scored_rem_min"] = CLEAN_REM
MEASURES |= {
    "atonia_index": Measure("Atonia index", "0 to 1", "of the chin, less its noise (Ferri 2010)"),
    "atonia_index_2008": Measure("Atonia index of 2008", "0 to 1", "of the chin (Ferri 2008)"),
    "scored_rem_min": Measure("Clean REM", "min", "REM, less what is left out for all muscles"),
}


def plain_value(source: tuple[str, str], value: float | None) -> float | None:
    return value / 20 if value and source == CLEAN_REM else value  # mini-epochs as minutes
