"""What each metric of `analyze apnea` means, in the words of the table and the report."""

from catalog.sleep.measures import Measure

MEASURES = {
    "apnea_index": Measure(
        "Apnea index, 10 s method", "/h", "apneas found in the flow, per hour of sleep; no AHI"
    ),
    "apnea_count": Measure("Apneas, 10 s method", "count", "found in the flow, in any stage"),
    "apneas_per_recorded_h": Measure(
        "Apneas a recorded hour, 10 s method", "/h", "per hour of signal"
    ),
    "sensor_loss_min": Measure(
        "Flow lost, 10 s method", "min", "time without flow for over 120 s at a stretch"
    ),
    "recall": Measure(
        "Recall, 10 s method", "0 to 1", "scored apneas that were found", "apnea_recall"
    ),
    "precision": Measure(
        "Precision, 10 s method", "0 to 1", "found apneas that were scored", "apnea_precision"
    ),
}
