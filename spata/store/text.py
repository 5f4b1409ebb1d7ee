"""What text from a user may look like before it is stored."""

import re
from typing import Annotated

from pydantic import StringConstraints

LONGEST_NAME = 255  # as for a file name
LONGEST_PATH = 4096
CONTROL = r"\x00-\x1f\x7f"  # Postgres refuses NUL, and the rest would garble a terminal or a table
PLAIN = rf"^[^{CONTROL}]*$"

Name = Annotated[str, StringConstraints(min_length=1, max_length=LONGEST_NAME, pattern=PLAIN)]
Search = Annotated[str, StringConstraints(max_length=LONGEST_NAME, pattern=PLAIN)]
ServerPath = Annotated[str, StringConstraints(max_length=LONGEST_PATH, pattern=rf"^/[^{CONTROL}]*$")]
UserName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9._@+-]{0,63}$")]


def file_name(text: str) -> str:
    """The last part of a path from any system, fit to store."""
    return storable(re.split(r"[/\\]", text)[-1]).replace("\n", " ")[-LONGEST_NAME:] or "unnamed"


def storable(text: str) -> str:
    """A message that may quote a binary file. Line breaks stay."""
    return re.sub(rf"(?!\n)[{CONTROL}\ud800-\udfff]", "\ufffd", text)
