"""Checks the names of a job's samples and conditions, whether a sheet, a form or a program gave them."""

import re
from collections.abc import Sequence

from spata.errors import InputError
from spata.inputs import Library


def check_conditions(libraries: Sequence[Library]) -> None:
    conditions: dict[str, str] = {}
    for library in libraries:
        if (
            library.condition
            and conditions.setdefault(library.sample, library.condition) != library.condition
        ):
            raise InputError(
                f"Sample {library.sample!r} has two conditions, {conditions[library.sample]!r} and "
                f"{library.condition!r}. Give it one, or give each replicate a name of its own."
            )


def look_alikes(libraries: Sequence[Library]) -> list[str]:
    """Warnings of names that were probably meant to be one."""
    warnings = []
    for kind in "sample", "condition":
        first_like: dict[str, str] = {}
        for name in dict.fromkeys(filter(None, (getattr(library, kind) for library in libraries))):
            first = first_like.setdefault(_essence(name), name)
            if first != name:
                warnings.append(
                    f"The names {first!r} and {name!r} differ only in case or spacing, and were kept as two "
                    f"{kind}s. If they are one, spell them alike and run again."
                )
    return warnings


def _essence(name: str) -> str:
    """A space between two digits counts: `1_11` is not `11_1`."""
    return re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"[\s_]+", " ", name.casefold()))
