import json
import os
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import NullPool, create_engine, make_url, text

from catalog.cli import run
from tests.builders import write_study, write_text
from tests.processes import start_python
from tests.reuse import never_wait_for_the_disk, share_start_up_work

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CATALOG_EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
# Many tests start the program anew, and it would else compile itself each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
ROOT = Path(__file__).parent.parent
POSTGRES = os.environ.get("CATALOG_TEST_POSTGRES")
SAMPLES = os.environ.get("CATALOG_SAMPLES") and Path(os.environ["CATALOG_SAMPLES"]).resolve()


@dataclass
class Result:
    status: int
    out: str
    err: str


class Lab:
    """Drives the real commands in an empty folder, and looks at the database behind them."""

    def __init__(self, capsys, url):
        self.capsys, self.url = capsys, url

    def __call__(self, *arguments, status=0):
        self.capsys.readouterr()
        result = Result(run([str(a) for a in arguments]), *self.capsys.readouterr())
        assert status in (None, result.status), result
        assert "unexpected" not in result.err.replace("unexpected extra", ""), result.err
        return result

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--format", "json", status=status).out)

    def statuses(self, *arguments, status=0):
        return [(row["name"], row["status"]) for row in self.json(*arguments, status=status)]

    def engine(self):
        return create_engine(self.url, poolclass=NullPool)

    def rows(self, query):
        with self.engine().begin() as connection:
            result = connection.execute(text(query))
            return [tuple(row) for row in result] if result.returns_rows else []

    def column(self, query):
        return [row[0] for row in self.rows(query)]

    def one(self, query):
        [value] = self.column(query)
        return value

    def convert(self, *study, config=None, status=0, **options):
        """Write, ingest and export the study `s`, and return what export printed."""
        if config is not None:
            write_text("config.ini", config)
        self("ingest", write_study("s", *study, **options))
        return self("export", status=status)

    def start(self, *arguments, before="", **options):
        """The command in a process of its own, after the Python code `before`."""
        code = f"{before}\nfrom catalog.cli import main\nmain()"
        return start_python(code, arguments, **options)

    def process(self, *arguments, **options):
        with self.start(*arguments, **options) as process:
            out, err = process.communicate(timeout=120)
        assert "Traceback" not in err, err
        return Result(process.returncode, out, err)


def pytest_generate_tests(metafunc):
    """With a server, every test that drives the commands runs on both databases."""
    if POSTGRES and "lab" in metafunc.fixturenames:
        marks = {mark.name for mark in metafunc.definition.iter_markers()}
        only = [name for name in ("sqlite", "postgres") if f"{name}_only" in marks]
        metafunc.parametrize("backend", only or ["sqlite", "postgres"])


@pytest.fixture(scope="session", autouse=True)
def shared_start_up_work():
    with pytest.MonkeyPatch.context() as patch:
        share_start_up_work(patch)
        never_wait_for_the_disk(patch)
        yield


@pytest.fixture
def backend(request):
    if request.node.get_closest_marker("postgres_only"):
        pytest.skip("CATALOG_TEST_POSTGRES is not set")
    return "sqlite"


@pytest.fixture
def lab(backend, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CATALOG_DB", raising=False)
    if backend == "sqlite":
        yield Lab(capsys, "sqlite:///catalog.db")
        return
    server = make_url(POSTGRES).set(drivername="postgresql+psycopg")
    url = server.set(database=f"test_{uuid.uuid4().hex}")
    monkeypatch.setenv("CATALOG_DB", url.set(drivername="postgresql").render_as_string(False))
    with create_engine(server, poolclass=NullPool, isolation_level="AUTOCOMMIT").connect() as admin:
        admin.exec_driver_sql(f"CREATE DATABASE {url.database}")
        yield Lab(capsys, url)
        admin.exec_driver_sql(f"DROP DATABASE {url.database} WITH (FORCE)")


@pytest.fixture
def samples():
    if not SAMPLES:
        pytest.skip("CATALOG_SAMPLES is not set")
    return SAMPLES


@pytest.fixture
def page():
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("Chromium and chromedriver are not on the PATH")
    from tests.browser import Page, start_browser

    with start_browser() as browser:
        yield Page(browser)
        assert browser.get_log("browser") == []  # no script error, and no blocked request
