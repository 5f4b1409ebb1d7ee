"""What text from a user may look like before it is stored."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import StringConstraints

LONGEST_NAME = 255  # as for a file name
LONGEST_PATH = 4096
CONTROL = r"\x00-\x1f\x7f"  # Postgres refuses NUL, and the rest would garble a terminal or a table

PLAIN = rf"^[^{CONTROL}]*$"
ABSOLUTE_PATH = rf"^/[^{CONTROL}]*$"
ID_OR_PATH = rf"^([0-9a-f]+|/[^{CONTROL}]*)$"
USER_NAME = r"^[A-Za-z0-9][A-Za-z0-9._@+-]{0,63}$"
MONTH = r"^[0-9]{4}-(0[1-9]|1[0-2])$"
EMAIL = r"^[A-Za-z0-9_'+-]+(\.[A-Za-z0-9_'+-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$"
CURES = {
    MONTH: "Give a month, such as 2026-03",
    EMAIL: "Give one address, such as name@example.org",
    PLAIN: "Leave out tabs, line breaks and other control characters",
    ABSOLUTE_PATH: "Give a path that starts with /",
    ID_OR_PATH: "Give a file, an upload's id or an absolute path. With curl, put @ before a file",
    USER_NAME: "Use at most 64 letters, digits and . _ @ + -, and start with a letter or digit",
}

Name = Annotated[str, StringConstraints(min_length=1, max_length=LONGEST_NAME, pattern=PLAIN)]
Search = Annotated[str, StringConstraints(max_length=LONGEST_NAME, pattern=PLAIN)]
ServerPath = Annotated[str, StringConstraints(max_length=LONGEST_PATH, pattern=ABSOLUTE_PATH)]
Email = Annotated[str, StringConstraints(max_length=LONGEST_NAME, pattern=EMAIL)]
UserName = Annotated[str, StringConstraints(pattern=USER_NAME)]


def complaint(fault: Mapping[str, Any]) -> str:
    """Pydantic's message for one of its errors, unless that would quote a regular expression."""
    return CURES.get(fault.get("ctx", {}).get("pattern"), str(fault["msg"]))


def file_name(text: str) -> str:
    """The last part of a path from any system, fit to store."""
    return storable(re.split(r"[/\\]", text)[-1]).replace("\n", " ")[-LONGEST_NAME:] or "unnamed"


def storable(text: str) -> str:
    """A message that may quote a binary file. Line breaks stay."""
    return re.sub(rf"(?!\n)[{CONTROL}\ud800-\udfff]", "\ufffd", text)
