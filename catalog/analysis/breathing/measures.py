"""What each metric of `analyze breathing` means, in the words of the table and the report."""

from catalog.sleep.measures import Measure

_AN_HOUR = "per hour of sleep with a signal, or of the recording where there are no stages"
_OF_APNEAS = "of detected apneas against the scored ones"
_OF_EVENTS = "of detected apneas and hypopneas against the scored ones"
_MEASURES = {
    "ahi": Measure("Detected AHI", "/h", f"detected apneas and hypopneas, {_AN_HOUR}"),
    "apnea_index": Measure("Detected apnea index", "/h", f"detected apneas, {_AN_HOUR}"),
    "odi3": Measure("Detected ODI 3", "/h", f"desaturations of 3 points or more, {_AN_HOUR}"),
    "apnea_count": Measure("Detected apneas", "count", "that start in sleep"),
    "hypopnea_count": Measure(
        "Detected hypopneas", "count", "that start in sleep, with a desaturation"
    ),
    "t90_min": Measure("Sleep under 90%", "min", "sleep with a valid SpO2 under 90%"),
    "spo2_nadir": Measure("Lowest SpO2", "%", "in sleep, after a median of 5 s"),
    "analyzed_h": Measure("Sleep with flow", "h", "the time that the apnea index is per hour of"),
    "sensor_loss_min": Measure("Flow lost", "min", "time without flow for over 120 s at a stretch"),
    "apnea_f1": Measure("Apnea F1", "0 to 1", _OF_APNEAS),
    "apnea_precision": Measure("Apnea precision", "0 to 1", _OF_APNEAS),
    "apnea_recall": Measure("Apnea recall", "0 to 1", _OF_APNEAS),
    "event_f1": Measure("Event F1", "0 to 1", _OF_EVENTS),
    "event_precision": Measure("Event precision", "0 to 1", _OF_EVENTS),
    "event_recall": Measure("Event recall", "0 to 1", _OF_EVENTS),
}
# The columns get a prefix, because the scoring and `analyze apnea` have numbers of the same names.
MEASURES = {
    name: measure._replace(column=f"breathing_{name}") for name, measure in _MEASURES.items()
}
