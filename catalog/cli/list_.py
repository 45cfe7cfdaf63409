from catalog.cli.options import Cohort, ComparedConfig, Db, Format, Names, OutputFormat, Where

_BRIEF = ("name", "cohort", "started_at", "tst_min", "rem_min", "ahi", "export", "reason")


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
    from catalog.cohort import description
    from catalog.settings.config import load_config
    from catalog.store.selection import Selection, choose

    with open_catalog(db, for_numbers=True) as database:
        chosen = choose(database, Selection(names or (), cohort, where))
        with database.reading() as session:
            rows = description.list_studies(
                session, chosen, load_config(config) if config else None
            )
    print_dicts(rows, form, _BRIEF)
