"""The trimmed reads on disk, packed, in the chunks and order in which they came."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spata.reads import packed
from spata.reads.chunk import Chunk

SPILL_FILE = "reads.spill"
CONTENTS_FILE = "reads.contents"


def spilling(chunks: Iterable[Chunk], folder: Path) -> Iterator[Chunk]:
    """Passes the chunks on, and writes them too. Each is of one library."""
    with (folder / SPILL_FILE).open("wb") as spill, (folder / CONTENTS_FILE).open("wb") as contents:
        for chunk in chunks:
            yield chunk
            records = packed.pack(chunk, np.zeros(2 * len(chunk), np.uint8))
            contents.write(
                np.array([spill.tell(), len(records), len(chunk), chunk.libraries[0]], np.int64).data
            )
            spill.write(records.data)


class Spill:
    def __init__(self, folder: Path) -> None:
        self.path = folder / SPILL_FILE
        columns = np.fromfile(folder / CONTENTS_FILE, np.int64).reshape(-1, 4).T
        self._starts, self._sizes = columns[:2]
        self.fragments: NDArray[np.int64] = columns[2]
        """Of each chunk."""
        self.libraries: NDArray[np.int64] = columns[3]
        """Likewise."""

    def records(self, chunk: int) -> packed.Records:
        return np.fromfile(self.path, np.uint8, self._sizes[chunk], offset=self._starts[chunk])

    def reads(self, chunk: int) -> Chunk:
        return packed.unpack(self.records(chunk))
