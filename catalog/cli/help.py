"""Help in plain words: no names of types, and the commands in the order in which they are used."""

import inspect
from collections import defaultdict
from enum import Enum
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup


def _entry(parameter: Any, context: Any) -> tuple[str, str]:
    text = parameter.help or ""
    if isinstance(parameter, TyperArgument):
        return parameter.display_name_raw, text
    if parameter.is_flag:
        return parameter.opts[-1], text
    kind = parameter.display_type(context).strip("<>")
    value = kind if "|" in kind else {"str": "TEXT", "path": "FILE"}.get(kind, "NUMBER")
    default = parameter.default.value if isinstance(parameter.default, Enum) else parameter.default
    text += "" if default is None else f" Default: {default}."
    return f"{parameter.opts[0]} {parameter.metavar or value}", text


def _write(command: Any, context: Any, formatter: Any, sections: dict[str, Any]) -> None:
    command.format_usage(context, formatter)
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        formatter.write_paragraph()
        formatter.write_text(paragraph)
    for parameter in command.get_params(context):
        title = "Arguments" if isinstance(parameter, TyperArgument) else "Options"
        sections[title].append(_entry(parameter, context))
    for title, entries in sections.items():
        with formatter.section(title):
            formatter.write_dl(entries, col_max=24)


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write(self, ctx, formatter, defaultdict(list))


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for name in sorted(self.commands, key=lambda name: _PLACES.get(name, 0)):
            title = next((title for title, names in STEPS.items() if name in names), "Commands")
            summary = inspect.cleandoc(self.commands[name].help or "").partition("\n\n")[0]
            sections[title].append((name, summary))
        _write(self, ctx, formatter, sections)


STEPS = {
    "Start": ("demo", "serve"),
    "Bring nights in": ("convert", "ingest", "config", "list", "show"),
    "Score them": ("analyze", "marks", "export", "import-results"),
    "Make the paper's table": ("import-participants", "table", "report", "sql"),
    "Trace and check": ("history", "verify", "reproduce", "diff"),
    "Look after the project": ("backup", "relocate", "forget", "remove"),
}
_PLACES = {name: i for i, name in enumerate(name for names in STEPS.values() for name in names)}
