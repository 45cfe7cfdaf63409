"""`history` as a person reads it: of a run, and of a file."""

import hashlib
import re
from pathlib import Path

from tests.builders import write_study

PROFILE = "converted/s/Sleep profile.txt"


def sha256_of(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def field(text, name):
    """The value of a field in each record that was printed in full."""
    return re.findall(rf"(?m)^{name}  +(.*)$", text)


def test_a_run_and_a_name_give_that_study_alone_in_full(lab):
    lab("ingest", write_study("s", time="22.00.07"), write_study("t", time="22.00.41"))
    lab("export")
    said = lab("history", "t", "--run", 1).out
    assert field(said, "name") == ["t"]
    assert list(map(float, field(said, "clock_shift_s"))) == [-11]
    assert field(said, "edf_sha256") == [sha256_of("t/night.edf")]


def test_a_file_that_two_runs_wrote_alike_is_traced_to_both(lab):
    lab.convert()
    lab("export", "--force")
    result = lab("history", PROFILE)
    assert field(result.out, "run_id") == ["1", "2"]
    assert "2 runs wrote these same bytes" in result.err
    assert field(lab("history", PROFILE, "--run", 2).out, "run_id") == ["2"]


def test_a_table_is_found_by_its_run_and_by_its_file(lab):
    lab("ingest", write_study("s"), write_study("t"))
    lab("table", "--out", "cohort.csv")
    for subject in (["--run", 1], ["cohort.csv"]):
        said = lab("history", *subject).out
        assert field(said, "sha256") == [sha256_of("cohort.csv")]
        assert field(said, "studies") == ["2"]
        assert field(said, "command") == ["catalog table --out cohort.csv"]
