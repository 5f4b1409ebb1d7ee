"""Starts a plainly written `spata assemble` without building every command and Typer's validators.

Those take a fifth of a second, which is much of a small run. Whatever is not plain is left to them: help,
mistakes, and other ways to write an option.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer

from spata.cli.assemble import assemble


def assemble_at_once(words: Sequence[str]) -> None:
    """Exits when done. It returns only if the whole application must take the words, before any work."""
    if (arguments := plain_arguments(assemble, words)) is None or "out" not in arguments:
        return
    refused = []
    bare = typer.Typer(add_completion=False, pretty_exceptions_enable=False)  # for its exit statuses

    @bare.command(add_help_option=False)
    def run() -> None:
        try:
            assemble(**arguments)
        except typer.BadParameter as error:
            refused.append(error)

    try:
        bare([])
    except SystemExit:
        if not refused:
            raise


def plain_arguments(command: Callable[..., None], words: Sequence[str]) -> dict[str, Any] | None:
    """What Typer would pass, if the words are options, each followed by a fitting value."""
    options: dict[str, tuple[str, Any, float | None]] = {}
    for name, hint in command.__annotations__.items():
        if name != "return":
            kind, option = get_args(hint)
            flags = [flag for flag in (option.default, *(option.param_decls or ())) if isinstance(flag, str)]
            options |= dict.fromkeys(flags or ["--" + name.replace("_", "-")], (name, kind, option.min))
    arguments: dict[str, Any] = {}
    try:
        for flag, text in zip(words[::2], words[1::2], strict=True):
            name, kind, least = options[flag]
            if kind == list[Path] | None:
                arguments.setdefault(name, []).append(_value(Path, text))
            else:
                arguments[name] = _value(kind, text)
            if least is not None and arguments[name] < least:
                return None
    except (KeyError, ValueError):
        return None
    return arguments


def _value(kind: Any, text: str) -> Any:
    if kind in (Path, Path | None) and text and os.access(text, os.R_OK) == os.access(text, os.F_OK):
        return Path(text)
    if kind in (int, int | None, float) and text.isascii() and text.replace(".", "").isdecimal():
        return float(text) if kind is float else int(text)
    if kind is str or (get_origin(kind) is Literal and text in get_args(kind)):
        return text
    raise ValueError(text)
