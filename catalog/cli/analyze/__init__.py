"""The `analyze` commands. Each file here that uses `shared.analysis` is one."""

from importlib import import_module
from pkgutil import iter_modules

from typer import Typer

from catalog.cli.analyze.shared import COMMANDS
from catalog.cli.help import Command, Group

app = Typer(
    cls=Group,
    rich_markup_mode=None,
    no_args_is_help=True,
    help="Score RSWA; find breathing events, SBII, A-phases or waves.",
)
for _found in iter_modules(__path__):
    import_module(f"{__name__}.{_found.name}")
for _, _command in sorted(COMMANDS, key=lambda pair: pair[0]):
    app.command(cls=Command)(_command)
