"""Catalogs on PostgreSQL as an earlier version left them, and a migration of a later one."""

import shutil
from pathlib import Path

from alembic import command
from sqlalchemy import MetaData, NullPool, create_engine, select

from catalog.store.migrate import alembic_config
from catalog.store.revisions import REVISIONS
from tests.conftest import ROOT


def migrate_as_released(url, revision):
    """Run the migrations alone, as the releases up to 0.2.0 did."""
    config = alembic_config()
    with create_engine(url, poolclass=NullPool).begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, revision)


def thaw_on_server(url, archive):
    """Unpack a frozen project here, and move its catalog's rows to the server."""
    shutil.unpack_archive(archive)
    file = create_engine("sqlite:///catalog.db", poolclass=NullPool)
    with file.connect() as source:
        migrate_as_released(url, source.exec_driver_sql("SELECT * FROM alembic_version").scalar())
    with file.connect() as source, create_engine(url, poolclass=NullPool).begin() as server:
        schema = MetaData()
        schema.reflect(source)
        for table in schema.sorted_tables:
            rows = [dict(row) for row in source.execute(select(table)).mappings()]
            if table.name == "alembic_version" or not rows:
                continue
            if table.name == "participants":  # its columns are the sheet's
                table.drop(server)
                table.create(server)
            server.execute(table.insert(), rows)
            if "id" in table.columns:
                last = f"SELECT max(id) FROM {table.name}"
                server.exec_driver_sql(f"SELECT setval('{table.name}_id_seq', ({last}))")
    Path("catalog.db").unlink()


def add_a_later_migration(monkeypatch, *statements):
    """Make this program a later version, whose last migration runs these statements."""
    folder = Path(shutil.copytree(ROOT / "migrations", "later-migrations")).resolve()
    lines = ["from alembic import op", f"revision, down_revision = '9000', '{REVISIONS[-1]}'"]
    lines += ["def upgrade():", "    pass", *(f"    op.execute({sql!r})" for sql in statements)]
    (folder / "versions/9000_later.py").write_text("\n".join(lines))
    monkeypatch.setattr("catalog.store.migrate.packaged_path", lambda name: folder)
    for module in ("database", "revisions"):
        monkeypatch.setattr(f"catalog.store.{module}.REVISIONS", (*REVISIONS, "9000"))
