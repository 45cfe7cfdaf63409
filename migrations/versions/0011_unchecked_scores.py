"""A warning on the RSWA scores from before the EMG was checked. They stay current."""

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    # A study's next run replaces its notes. Position -1 may hold a warning of revision 0010.
    op.execute(
        """
        INSERT INTO result_notes (recording_id, method, position, code, level, text, detail)
        SELECT recording_id, method, -2, 'emg_unchecked', 'warning',
               'The EMG behind these scores was not checked for heartbeat, hum and other artifacts',
               ''
        FROM latest_analyses WHERE method = 'rswa'
        """
    )
