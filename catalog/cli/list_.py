"""The command `catalog list`."""

from catalog.cli.options import Cohort, ComparedConfig, Db, Format, Names, OutputFormat, Where

# The columns of the table. CSV and JSON have every column.
_COLUMNS = ("name", "cohort", "started_at", "tst_min", "rem_min", "ahi", "export", "reason")


def list_studies(
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    config: ComparedConfig = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """List studies, and whether their exports are current.

    Example: catalog list --cohort montreal
    """
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import print_dicts
    from catalog.cohort import study_list
    from catalog.results.sources import select_studies
    from catalog.settings.config import load_config
    from catalog.store.selection import Selection

    with open_catalog(db, for_numbers=True) as database:
        chosen = select_studies(database, Selection(names or (), cohort, where))
        settings = load_config(config) if config else None
        with database.reading() as session:
            studies = study_list.list_studies(session, chosen, settings, database.home)
    print_dicts([study.as_row() for study in studies], form, _COLUMNS)
