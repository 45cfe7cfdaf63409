from catalog.sleep.measures import Measure

MEASURES = {
    "apnea_index": Measure(
        "Detected apnea index", "/h", "apneas found in the flow, per hour of sleep; no AHI"
    ),
    "apnea_count": Measure("Detected apneas", "count", "found in the flow, in any stage"),
    "apneas_per_recorded_h": Measure(
        "Detected apneas, of the recording", "/h", "per hour of signal"
    ),
    "sensor_loss_min": Measure("Flow lost", "min", "time without flow for over 120 s at a stretch"),
    "recall": Measure("Apnea recall", "0 to 1", "scored apneas that were found", "apnea_recall"),
    "precision": Measure(
        "Apnea precision", "0 to 1", "found apneas that were scored", "apnea_precision"
    ),
}
