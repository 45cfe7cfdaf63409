"""What each metric of `analyze sbii` means, in the words of the table and the report."""

from catalog.sleep.measures import Measure

_WINDOW = "of the window that the hypoxic burden looks in, from an event's end"
MEASURES = {
    "sbii": Measure(
        "SBII",
        "%·min²/h",
        "breathing events' durations × their desaturations' areas, per hour of sleep",
    ),
    "sbii_x_tst": Measure("SBII of the night", "%·min²", "the same, not divided by sleep"),
    "pred_3p": Measure("pRED-3p", "%", "sleep spent in events that have a desaturation"),
    "pred_3p_x_tst": Measure(
        "pRED-3p of the night", "h", "time in events that have a desaturation"
    ),
    "hypoxic_burden": Measure(
        "Hypoxic burden", "%·min/h", "area of the desaturations after events (Azarbarzin 2019)"
    ),
    "burden_window_start_s": Measure("Burden window start", "s", f"start {_WINDOW}"),
    "burden_window_stop_s": Measure("Burden window end", "s", f"end {_WINDOW}"),
    "desaturation_count": Measure("Desaturations", "count", "of 3 points or more, in any stage"),
    "repaired_pct": Measure("SpO2 repaired", "%", "seconds that were artifact or missing"),
    "sleep_h": Measure("Sleep with SpO2", "h", "sleep in which there is a signal"),
}
