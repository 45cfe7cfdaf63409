"""Seeded cohorts and sheets: each night gets its own person's row, or the import is refused."""

import random
from typing import NamedTuple

import pandas as pd
import pytest

from tests.builders import Sig, write_study

pytestmark = pytest.mark.sqlite_only

IDENTIFIERS = [
    ["P1", "P11", "P111", "P2", "P12"],
    ["1", "2", "3", "11", "12"],
    ["001", "002", "010", "011", "100"],
    ["A", "AB", "B", "a1", "V1"],
    ["rbd-1", "rbd-10", "hc-1", "Zoé", "hc-11"],
]
VISITS = [[None], ["V1", "V2"], ["1", "2"], ["baseline", "year2"]]


class Row(NamedTuple):
    site: str
    person: str
    visit: str | None

    def folder(self, separator):
        return f"{self.site}/{separator.join(filter(None, (self.person, self.visit)))}"

    @property
    def truth(self):
        return f"of {self.site} {self.person} at {self.visit}"


def as_excel(frame):
    frame.to_excel("sheet.xlsx", index=False, startrow=2)
    return "sheet.xlsx"


def as_german_excel(frame):
    frame.to_csv("sheet.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    return "sheet.csv"


def as_r(frame):
    numbered = frame.set_axis([str(i + 1) for i in range(len(frame))])
    numbered.to_csv("sheet.csv", quoting=2, na_rep="NA", index_label="")
    return "sheet.csv"


def as_pandas(frame):
    frame.to_csv("sheet.csv")
    return "sheet.csv"


def as_redcap(frame):
    more = {"redcap_repeat_instance": None, "form_complete": 2}
    frame.assign(**more).to_csv("sheet.csv", index=False, encoding="utf-8-sig")
    return "sheet.csv"


@pytest.mark.parametrize("seed", range(40))
def test_each_night_gets_its_own_row_or_the_sheet_is_refused(lab, seed):
    chance = random.Random(seed)
    sites = ["mtl", "koeln"][: chance.randint(1, 2)]
    people, visits = chance.choice(IDENTIFIERS), chance.choice(VISITS)
    separator = chance.choice("_ .")
    everyone = [Row(site, p, v) for site in sites for p in people for v in visits]
    nights = chance.sample(everyone, min(len(everyone) - 1, 6))
    for site in sites:
        folders = [night.folder(separator) for night in nights if night.site == site]
        for number, folder in enumerate(folders):
            write_study(folder, [2], signals=[Sig("EMG", 1)], patient=f"{site}{number}")
        if folders:
            lab("ingest", site, "--cohort", site, "--jobs", 1)
    truth = {
        name: night.truth
        for name, path in lab.rows("SELECT name, path FROM recordings")
        for night in nights
        if path.replace("\\", "/").endswith(f"{night.folder(separator)}/night.edf")
    }
    assert len(truth) == len(nights)

    rows = chance.sample(everyone, len(everyone) - 1)
    frame = pd.DataFrame(
        {
            "record_id": [row.person for row in rows],
            "Visit": [row.visit for row in rows],
            "Site": [row.site for row in rows],
            "sex": [chance.randint(1, 2) for _ in rows],
            "bmi": [chance.choice([24.5, None]) for _ in rows],
            "truth": [row.truth for row in rows],
        }
    ).dropna(axis=1, how="all")
    path = chance.choice([as_excel, as_german_excel, as_r, as_pandas, as_redcap])(frame)
    stated = ["--person", "record_id", *(["--visit", "Visit"] if visits[0] else [])]
    for options in ([], ["--per-person"], ["--key", "record_id", "--key", "Visit"], stated):
        result = lab("import-participants", path, *options, status=None)
        joined = dict(
            lab.rows("SELECT name, truth FROM recordings JOIN participants USING (name)")
            if result.status == 0
            else []
        )
        assert joined.items() <= truth.items(), options
    # Once the columns are named, nothing is refused, and every night with a row has it.
    in_sheet = {row.truth for row in rows}
    assert joined == {name: value for name, value in truth.items() if value in in_sheet}
