"""Whether a project is new, so that a first config may turn cleaning on unasked."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.settings.config import Config
from catalog.store.models import AnalysisRow, ExportRow


def is_new_project(session: Session, config: Config) -> bool:
    """Tell whether there is no config yet, and no result or export that cleaning would change."""
    # With "config --suggest > config.ini", the shell has made an empty file already.
    if config.path is not None and config.file_text.strip():
        return False
    made = (
        select(AnalysisRow.id).where(AnalysisRow.state != "refused"),
        select(ExportRow.id).where(ExportRow.state != "refused"),
    )
    return all(session.scalar(query.limit(1)) is None for query in made)
