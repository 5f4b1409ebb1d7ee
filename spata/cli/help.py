"""Help that says what to type, where Typer would name Python's types."""

import re
from functools import partial
from typing import Any

import typer
from typer.core import TyperGroup

HELP_FLAGS = ["-h", "--help"]
WORDS = {"bool": "", "str": "TEXT", "int": "N", "float": "NUMBER", "path": "PATH"}


class PlainHelp(TyperGroup):
    """For the topmost command. It rewords the help of all below it."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        _reword(self)


def _reword(command: Any) -> None:
    for parameter in command.get_params(typer.Context(command, help_option_names=HELP_FLAGS)):
        if shown := getattr(parameter, "display_type_rich", None):  # older versions have words of their own
            parameter.display_type_rich = partial(_word, shown)
    for below in getattr(command, "commands", {}).values():
        _reword(below)


def _word(shown: Any, ctx: typer.Context) -> str:
    label = shown(ctx) or ""
    kind = re.fullmatch(r"<(?:list\[)?(.*?)(?: range)?\]?>(\.\.\.)?", label)
    return WORDS.get(kind[1].lower(), kind[1]) if kind else label
