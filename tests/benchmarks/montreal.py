"""The Montréal rule and its fit, against `analyze rswa` on the same nights."""

from functools import partial

from tests.benchmarks.measure import catalog, medians, report
from tests.benchmarks.nights import SECONDS, write_night
from tests.benchmarks.rswa import STAGES
from tests.builders import event, write_text

NIGHTS = 10  # the least that a fit takes
# The nights have a twitch every 10 s, and 20 s of tone every 2 min.
RATINGS = [event("TCSP_Phasique", start_s, 0.5) for start_s in range(0, SECONDS, 10)]
RATINGS += [event("TCSP_Tonique", start_s, 30) for start_s in range(90, SECONDS, 120)]
COMMANDS = ("analyze rswa", "analyze montreal", "agreement --fit", "agreement")


def each_night(command):
    return catalog(*command.split()).each(NIGHTS)


def run(options):
    for number in range(NIGHTS):
        write_night(f"nights/{number}", number, stages=STAGES, ecg="ECG", more_events=RATINGS)
    catalog("ingest", "nights")
    for clean in ("no", "yes"):
        write_text("config.ini", f"[filter]\nclean = {clean}")
        costs = medians({command: partial(each_night, command) for command in COMMANDS})
        for command, cost in costs.items():
            report(f"{command}, clean = {clean}, a night", cost, costs["analyze rswa"])
