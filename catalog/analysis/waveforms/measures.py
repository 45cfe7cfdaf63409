from catalog.sleep.measures import Measure

_RIVALS = {"k_complex": "K-complex", "amplitude": "Amplitude rule"}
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
} | {
    f"{rival}_{rate.lower()}": Measure(
        f"{title} {rate}", "0 to 1", "against the scored K-complexes"
    )
    for rival, title in _RIVALS.items()
    for rate in ("F1", "precision", "recall")
}
