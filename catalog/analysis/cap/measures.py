"""What each metric of `analyze cap` means, in the words of the table and the report."""

from catalog.sleep.measures import Measure

_GAP = "the time between two A-phases"
MEASURES = {
    "cap_rate": Measure("CAP rate", "%", "NREM that lies in CAP sequences"),
    "cap_sequence_count": Measure(
        "CAP sequences", "count", "of three or more A-phases under 60 s apart"
    ),
    "a_phase_count": Measure("A-phases", "count", "bursts of delta activity in the EEG"),
    "a_phase_duration_mean_s": Measure("A-phase length", "s", "mean length of an A-phase"),
    "a_phase_duration_sd_s": Measure("A-phase length, SD", "s", "sample deviation of that length"),
    "a_phase_gap_mean_s": Measure("A-phase gap", "s", f"mean of {_GAP}"),
    "a_phase_gap_sd_s": Measure("A-phase gap, SD", "s", f"sample deviation of {_GAP}"),
    "link_tp": Measure(
        "Flagged and linked", "count", "A-phases flagged as a sign of apnea, at an apnea"
    ),
    "link_fp": Measure("Flagged only", "count", "flagged A-phases at no apnea"),
    "link_fn": Measure("Linked only", "count", "A-phases at an apnea that are not flagged"),
    "link_tn": Measure("Neither", "count", "A-phases that are neither flagged nor at an apnea"),
    "link_sensitivity": Measure("Flag's sensitivity", "0 to 1", "link_tp / (link_tp + link_fn)"),
    "link_specificity": Measure("Flag's specificity", "0 to 1", "link_tn / (link_tn + link_fp)"),
    "link_ppv": Measure(
        "Flag's positive predictive value", "0 to 1", "link_tp / (link_tp + link_fp)"
    ),
    "link_npv": Measure(
        "Flag's negative predictive value", "0 to 1", "link_tn / (link_tn + link_fn)"
    ),
}
