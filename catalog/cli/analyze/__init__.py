"""The `analyze` commands. Each analysis of the registry has a file here, with its `command`."""

from importlib import import_module

from typer import Typer

from catalog.analysis.registry import METHODS
from catalog.cli.help import Command, Group

app = Typer(
    cls=Group,
    rich_markup_mode=None,
    no_args_is_help=True,
    help="Score RSWA; find breathing events, SBII, A-phases or waves.",
)
for _name in sorted(METHODS, key=lambda name: not METHODS[name].by_site):  # RSWA comes first
    app.command(_name, cls=Command)(import_module(f"{__name__}.{_name}").command)
