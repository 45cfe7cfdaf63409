import argparse
import tempfile
from contextlib import chdir

from tests.benchmarks import (
    analyses,
    app,
    cohort,
    conversion,
    emg,
    forms,
    montreal,
    rswa,
    scale,
    startup,
)

PARTS = {
    "conversion": conversion,
    "forms": forms,
    "rswa": rswa,
    "emg": emg,
    "montreal": montreal,
    "analyses": analyses,
    "scale": scale,
    "cohort": cohort,
    "app": app,
    "startup": startup,
}

parser = argparse.ArgumentParser(description="Needs Linux or macOS, and 20 GB of free space.")
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument("--peers", metavar="PYTHON", help="a Python that has lunapi and edfio")
parser.add_argument("--folder", help="where to write; by default the temporary folder")
options = parser.parse_args()
for name in options.parts or PARTS:
    print(f"\n{name}")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder, chdir(folder):
        PARTS[name].run(options)
