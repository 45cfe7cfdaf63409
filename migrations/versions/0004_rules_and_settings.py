"""The rules that a scoring was read by, lm_index, and RBDtector's settings beside its results"""

import re

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

# How this revision shortens RBDtector's settings. A migration cannot follow later code.
ALWAYS = ("FLOW", "HUMAN_ARTIFACTS", "HUMAN_BASELINE", "SNORE")
USUAL = {
    "RATE": "256",
    "COUNT_BASED_ACTIVITY": "False",
    "MIN_SUSTAINED": "0.1",
    "MAX_GAP_SIZE": "0.25",
    "CHUNK_SIZE": "30L",
    "WITH_OFFSET": "True",
    "OFFSET_SIZE": "15L",
    "SIGNALS_TO_EVALUATE": "EMG,PLM l,PLM r,AUX,Akti.",
    "CHIN": "0",
    "LEGS": "1,2",
    "ARMS": "3,4",
}


def shortened(text: str) -> str:
    pairs = re.findall(r"([A-Z][A-Z_]+) = (.*)", text)
    found = {key: re.sub(r"""[\[\]'"]|(?<=,) """, "", value.strip()) for key, value in pairs}
    odd = sorted(key for key in found if key not in ALWAYS and found[key] != USUAL.get(key))
    return "; ".join(f"{key}={found[key]}" for key in (*ALWAYS, *odd) if key in found) or "unknown"


def is_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def replace_view(name: str, query: str) -> None:
    """PostgreSQL keeps the view's grants, and the users' views that rest on it."""
    if is_sqlite():
        op.execute(f"DROP VIEW {name}")
    op.execute(f"CREATE {'' if is_sqlite() else 'OR REPLACE'} VIEW {name} AS {query}")


def add_to_key(table: str, column: str, key: list[str]) -> None:
    if not is_sqlite():
        op.alter_column(table, column, nullable=False)
        op.drop_constraint(f"pk_{table}", table)
        op.create_primary_key(f"pk_{table}", table, [*key, column])
        return
    # Not by renaming a new table, which SQLite refuses where a user's view names the old one.
    shape = sa.Table(table, sa.MetaData(), autoload_with=op.get_bind())
    shape.c[column].nullable, shape.c[column].primary_key = False, True
    shape.append_constraint(sa.PrimaryKeyConstraint(*key, column, name=f"pk_{table}"))
    shape.dialect_options["sqlite"]["with_rowid"] = table == "rbdtector_imports"
    op.execute(f"CREATE TEMPORARY TABLE kept AS SELECT * FROM {table}")
    op.drop_table(table)
    shape.create(op.get_bind())
    op.execute(f"INSERT INTO {table} SELECT * FROM kept")
    op.execute("DROP TABLE kept")


def add_settings() -> None:
    for name in ("short_settings", "combinations_path", "combinations_sha256"):
        op.add_column("rbdtector_imports", sa.Column(name, sa.Text()))
    connection = op.get_bind()
    update = sa.text("UPDATE rbdtector_imports SET short_settings = :short WHERE export_id = :id")
    for export_id, text in connection.execute(
        sa.text("SELECT export_id, settings FROM rbdtector_imports")
    ).all():
        connection.execute(update, {"short": shortened(text), "id": export_id})
    add_to_key("rbdtector_imports", "short_settings", ["export_id"])
    for table, key in (
        ("rbdtector_results", ["site", "metric"]),
        ("rbdtector_events", ["position"]),
    ):
        op.add_column(table, sa.Column("settings", sa.Text()))
        op.execute(
            f"""
            UPDATE {table} SET settings = coalesce(
                (SELECT max(i.short_settings)
                 FROM rbdtector_imports AS i JOIN exports AS e ON e.id = i.export_id
                 WHERE i.recording_id = {table}.recording_id AND e.run_id = {table}.run_id),
                'unknown')
            """
        )
        add_to_key(table, "settings", ["recording_id", "run_id", *key])


def upgrade() -> None:
    for name in ("rules", "reading_sha256", "doubted"):
        op.add_column("recordings", sa.Column(name, sa.Text()))
    op.add_column("sleep_statistics", sa.Column("lm_index", sa.Double()))
    op.add_column("analyses", sa.Column("reading_sha256", sa.Text()))
    op.add_column("exports", sa.Column("rules", sa.Text()))
    op.add_column("exports", sa.Column("misread", sa.Integer(), nullable=False, server_default="0"))
    add_settings()
    replace_view(
        "study_summary",
        """
        SELECT r.id AS recording_id, r.name, r.cohort, r.started_at, r.duration_s,
               s.tib_min, s.tst_min, s.n1_min, s.n2_min, s.n3_min, s.rem_min, s.sleep_efficiency,
               s.sleep_onset_min, s.rem_latency_min, s.waso_min, s.ahi, s.arousal_index,
               s.plm_index, s.odi3, s.rswa_tonic_pct, s.rswa_phasic_pct, s.lm_index
        FROM recordings AS r
        LEFT JOIN sleep_statistics AS s ON s.recording_id = r.id
        """,
    )
    replace_view(
        "rbdtector_latest",
        """
        SELECT r.name, x.run_id, x.site, x.metric, x.value, c.sha256 AS config_sha256,
               CASE WHEN e.edf_sha256 = r.sha256 AND e.scoring_sha256 = r.scoring_sha256
                     AND e.misread = 0
                    THEN 0 ELSE 1 END AS stale,
               x.settings
        FROM recordings AS r
        JOIN rbdtector_imports AS i
          ON i.recording_id = r.id
         AND (i.export_id, i.short_settings) = (
             SELECT export_id, short_settings FROM rbdtector_imports WHERE recording_id = r.id
             ORDER BY export_id DESC, imported_at DESC, short_settings LIMIT 1)
        JOIN exports AS e ON e.id = i.export_id
        JOIN rbdtector_results AS x
          ON x.recording_id = r.id AND x.run_id = e.run_id AND x.settings = i.short_settings
        JOIN runs ON runs.id = e.run_id
        JOIN configs AS c ON c.id = runs.config_id
        """,
    )
    for view, table, columns in (
        ("analysis_results", "analysis_values", "x.metric, x.value"),
        ("detected_events", "detections", "x.kind, x.start_s, x.duration_s, x.score"),
    ):
        replace_view(
            view,
            f"""
            SELECT r.name, x.method, {columns}, a.run_id,
                   CASE WHEN a.edf_sha256 = r.sha256
                         AND coalesce(a.scoring_sha256, '') = coalesce(r.scoring_sha256, '')
                         AND a.kinds_sha256 = r.kinds_sha256
                         AND coalesce(a.reading_sha256, '') = coalesce(r.reading_sha256, '')
                         AND NOT EXISTS (SELECT 1 FROM analyses AS later
                                         WHERE later.name = a.name AND later.method = a.method
                                           AND later.id > a.id)
                        THEN 0 ELSE 1 END AS stale
            FROM {table} AS x
            JOIN recordings AS r ON r.id = x.recording_id
            JOIN latest_analyses AS l ON l.recording_id = x.recording_id AND l.method = x.method
            JOIN analyses AS a ON a.id = l.analysis_id
            """,
        )
