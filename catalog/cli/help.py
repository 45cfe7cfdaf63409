"""Help in plain words: no names of types, and the commands in the order in which they are used.

Typer does not export the classes of its parameters, contexts and formatters, so they are `Any`.
"""

import inspect
from collections import defaultdict
from enum import Enum
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

# The headings of `catalog --help`, with the commands under each.
STEPS = {
    "Start": ("demo", "serve"),
    "Bring nights in": ("convert", "ingest", "config", "list", "show"),
    "Score them": ("analyze", "marks", "agreement", "export", "import-results"),
    "Make the paper's table": ("import-participants", "check", "table", "report", "sql"),
    "Trace and check": ("history", "verify", "reproduce", "diff"),
    "Look after the project": ("backup", "relocate", "rename", "forget", "remove"),
}
_WORD_FOR_TYPE = {"str": "TEXT", "path": "FILE"}  # every other type is a NUMBER
_WIDEST_TERM_COLUMNS = 24  # a wider term has its explanation on the next line

# Under each heading, the terms and their explanations.
_Sections = defaultdict[str, list[tuple[str, str]]]


class Command(TyperCommand):
    """A command with plain help."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write its description, arguments and options."""
        _write_help(self, ctx, formatter, defaultdict(list))


class Group(TyperGroup):
    """A group of commands with plain help."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Write its description, its commands under the headings of `STEPS`, and its options."""
        sections: _Sections = defaultdict(list)
        summaries = {name: _paragraphs(command)[0] for name, command in self.commands.items()}
        for heading, names in STEPS.items():
            for name in names:
                if name in summaries:
                    sections[heading].append((name, summaries.pop(name)))
        for name, summary in summaries.items():  # in no step, like those of `catalog analyze`
            sections["Commands"].append((name, summary))
        _write_help(self, ctx, formatter, sections)


def _paragraphs(command: Any) -> list[str]:
    return inspect.cleandoc(command.help or "").split("\n\n")


def _write_help(command: Any, context: Any, formatter: Any, sections: _Sections) -> None:
    """Write the usage and description, then `sections`, and then the arguments and options."""
    command.format_usage(context, formatter)
    for paragraph in _paragraphs(command):
        formatter.write_paragraph()
        formatter.write_text(paragraph)
    for parameter in command.get_params(context):
        if isinstance(parameter, TyperArgument):
            sections["Arguments"].append((parameter.display_name_raw, parameter.help or ""))
        else:
            sections["Options"].append(_describe_option(parameter, context))
    for heading, entries in sections.items():
        with formatter.section(heading):
            formatter.write_dl(entries, col_max=_WIDEST_TERM_COLUMNS)


def _describe_option(option: Any, context: Any) -> tuple[str, str]:
    """Return how the option is written, such as `--jobs NUMBER`, and its explanation."""
    explanation = option.help or ""
    if option.is_flag:
        return option.opts[-1], explanation
    default = option.default
    if isinstance(default, Enum):
        default = default.value
    if default is not None:
        explanation += f" Default: {default}."
    return f"{option.opts[0]} {option.metavar or _word_for_value(option, context)}", explanation


def _word_for_value(option: Any, context: Any) -> str:
    type_name: str = option.display_type(context).strip("<>")
    if "|" in type_name:  # a list of choices
        return type_name
    return _WORD_FOR_TYPE.get(type_name, "NUMBER")
