import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from catalog.cli import run
from catalog.store.database import REVISIONS
from tests.frozen import write_frozen_study
from tests.frozen.schema import migrated

COMMANDS = ["ingest s --cohort old", "export", "import-participants sheet.csv", "analyze sbii"]

target = Path(__file__).resolve().with_name(f"{REVISIONS[-1]}.sql")
with tempfile.TemporaryDirectory() as folder, chdir(folder):
    schema = migrated(Path("empty.db").resolve())
    (target.parents[2] / "migrations/new_catalog.sql").write_bytes(schema.encode())
    write_frozen_study("s")
    Path("sheet.csv").write_text("name,age\ns,61\n")
    for command in COMMANDS:
        assert run([*command.split(), "--db", "catalog.db"]) == 0
    with closing(sqlite3.connect("catalog.db")) as connection:
        connection.execute("UPDATE runs SET user_name = 'lab', host = 'lab-pc'")
        dump = "\n".join(connection.iterdump()).replace(str(Path.cwd()), "/data")
with target.open("x", encoding="utf-8") as file:  # a released revision's file never changes
    file.write(dump + "\n")
