"""Results go stale with the analysis or the template study that they rest on"""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("analyses", sa.Column("rests_on", sa.Text()))
    templates = op.create_table(
        "analysis_templates",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("edf_sha256", sa.Text(), nullable=False),
        sa.Column("scoring_sha256", sa.Text()),
        sa.Column("reading_sha256", sa.Text()),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["analyses.id"], name="fk_analysis_templates_analysis_id"
        ),
        sa.PrimaryKeyConstraint("analysis_id", "name", name="pk_analysis_templates"),
    )
    # Earlier analyses have the same facts among their parameters.
    connection = op.get_bind()
    analyses = sa.table(
        "analyses", sa.column("id"), sa.column("rests_on"), sa.column("parameters", sa.JSON)
    )
    for number, parameters in connection.execute(
        sa.select(analyses.c.id, analyses.c.parameters)
    ).all():
        if str(parameters.get("apneas")).startswith("run "):
            connection.execute(
                analyses.update().where(analyses.c.id == number).values(rests_on="apnea")
            )
        for name, facts in (parameters.get("templates") or {}).items():
            hashes = {key: facts[key] for key in ("edf_sha256", "scoring_sha256")}
            connection.execute(templates.insert().values(analysis_id=number, name=name, **hashes))

    now = "SELECT site, start_s, duration_s FROM review_marks WHERE name = r.name"
    then = "SELECT site, start_s, duration_s FROM rswa_marks WHERE recording_id = r.id"
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite:
        op.execute("DROP VIEW analysis_states")
    op.execute(
        f"""
        CREATE {"" if is_sqlite else "OR REPLACE"} VIEW analysis_states AS
        SELECT l.recording_id, r.name, l.method, a.run_id,
               CASE WHEN a.edf_sha256 = r.sha256
                     AND coalesce(a.scoring_sha256, '') = coalesce(r.scoring_sha256, '')
                     AND a.kinds_sha256 = r.kinds_sha256
                     AND coalesce(a.reading_sha256, '') = coalesce(r.reading_sha256, '')
                     AND runs.config_changed = 0
                     AND (a.heeds_marks = 0
                          OR (NOT EXISTS ({now} EXCEPT {then})
                              AND NOT EXISTS ({then} EXCEPT {now})))
                     AND NOT EXISTS (SELECT 1 FROM analyses AS later
                                     WHERE later.name = a.name AND later.id > a.id
                                       AND later.method IN (a.method, a.rests_on))
                     AND NOT EXISTS (
                         SELECT 1 FROM analysis_templates AS t
                         LEFT JOIN recordings AS s
                           ON s.name = t.name AND s.sha256 = t.edf_sha256
                          AND coalesce(s.scoring_sha256, '') = coalesce(t.scoring_sha256, '')
                          AND coalesce(s.reading_sha256, '') = coalesce(t.reading_sha256, '')
                         WHERE t.analysis_id = a.id AND s.id IS NULL)
                    THEN 0 ELSE 1 END AS stale
        FROM latest_analyses AS l
        JOIN recordings AS r ON r.id = l.recording_id
        JOIN analyses AS a ON a.id = l.analysis_id
        JOIN runs ON runs.id = a.run_id
        """
    )
