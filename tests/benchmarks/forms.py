"""Export of the forms that need more than a copy."""

from functools import partial

from tests.benchmarks.conversion import convert, start_afresh
from tests.benchmarks.measure import catalog, medians, report
from tests.benchmarks.nights import write_night
from tests.builders import write_text


def export_only(path, *options):
    start_afresh()
    catalog("ingest", path)
    return catalog("export", "--out", "out", *options)


def run(options):
    write_night("nights/0")
    trials = {"export, 1 s records": partial(export_only, "nights/0")}
    for record_s in (0.5, 10, 30):
        path = write_night(f"records-{record_s}", record_s=record_s)
        trials[f"export, {record_s} s records"] = partial(export_only, path)
    config = write_text("filter.ini", "[filter]\nhighpass_hz = 10\nlowpass_hz = 100\nnotch_hz = 60")
    trials["export, three filters"] = partial(export_only, "nights/0", "--config", config)
    costs = medians(trials)
    for name, cost in costs.items():
        report(name, cost, next(iter(costs.values())))

    report("convert of 380 channels, 5.6 GB", convert(write_night("large", channels=380)))
