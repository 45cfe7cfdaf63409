"""The `analyze` commands. A file in this folder adds one with the decorator `shared.analysis`."""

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
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")  # which adds its command to COMMANDS
for _registered in sorted(COMMANDS, key=lambda registered: registered.order):
    app.command(cls=Command)(_registered.command)
