"""What each metric of `analyze waveforms` means, in the words of the table and the report."""

from catalog.sleep.measures import Measure

_AGAINST_SCORED = "against the scored K-complexes"
MEASURES = {
    "searched_min": Measure(
        "EEG searched", "min", "live signal in N2 and N3, or all without stages"
    ),
    "slow_wave_count": Measure("Slow waves", "count", "found in the searched EEG"),
    "slow_wave_per_min": Measure("Slow wave density", "/min", "per minute of searched EEG"),
    "k_complex_count": Measure("K-complexes", "count", "found by their likeness to the templates"),
    "k_complex_per_min": Measure("K-complex density", "/min", "per minute of searched EEG"),
    "amplitude_threshold_uv": Measure(
        "Amplitude rule", "µV", "the height that best tells the templates' K-complexes"
    ),
    "k_complex_f1": Measure("K-complex F1", "0 to 1", _AGAINST_SCORED),
    "k_complex_precision": Measure("K-complex precision", "0 to 1", _AGAINST_SCORED),
    "k_complex_recall": Measure("K-complex recall", "0 to 1", _AGAINST_SCORED),
    "amplitude_f1": Measure("Amplitude rule F1", "0 to 1", _AGAINST_SCORED),
    "amplitude_precision": Measure("Amplitude rule precision", "0 to 1", _AGAINST_SCORED),
    "amplitude_recall": Measure("Amplitude rule recall", "0 to 1", _AGAINST_SCORED),
}
