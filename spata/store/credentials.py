"""The secrets of tokens and links, of which only a digest is kept, and how long they may last."""

import hashlib
from typing import Annotated

from pydantic import Field

LONGEST_DAYS = 3650  # anything longer may as well not expire
RANDOM_BYTES = 32  # too many to guess, so a fast hash protects them

Days = Annotated[int, Field(ge=1, le=LONGEST_DAYS)]


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
