"""Each transcript's counts, and abundance.tsv, which has them in the columns of Salmon's quant.sf."""

import pickle
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import IO, NamedTuple

from spata.model import Locus, Transcript, molecules
from spata.report import escape

HELD_COUNTS = 200_000
"""Samples times transcripts. More go to the spill file as a block."""
COLUMNS = "Name", "Length", "EffectiveLength", "TPM", "NumReads"


class Quantity(NamedTuple):
    name: str
    length: int
    effective_length: float
    molecules: float
    counts: tuple[float, ...]

    @property
    def gene(self) -> str:
        return self.name.rpartition("_")[0]

    @property
    def locus(self) -> str:
        return self.gene.rpartition("_")[0]


class Abundance:
    """Keeps the counts in `spill`, because no TPM is known before the last locus."""

    def __init__(self, spill: IO[bytes] | None = None) -> None:
        self.lengths: list[int] = []
        self.levels: list[float] = []
        """Each transcript's molecules, over all samples."""
        self._spill = spill or BytesIO()
        self._offsets: list[int] = []
        self._held: list[Quantity] = []
        self._total = 0.0

    @property
    def quantities(self) -> list[Quantity]:
        return [quantity for block in self.blocks() for quantity in block]

    def add(self, locus: Locus, transcript: Transcript, length: int) -> None:
        level, held = molecules(transcript), self._held
        if len(held) * (len(transcript.counts) + len(COLUMNS)) >= HELD_COUNTS and held[-1].locus != locus.id:
            self._offsets.append(self._spill.seek(0, 2))
            pickle.dump(held, self._spill)
            held.clear()
        name = locus.transcript_id(transcript)
        held.append(Quantity(name, length, transcript.effective_length, level, transcript.counts))
        self.lengths.append(length)
        self.levels.append(level)
        self._total += level

    def blocks(self) -> Iterator[list[Quantity]]:
        """Every transcript, in order. No block is empty, and none parts a locus."""
        for offset in self._offsets:
            self._spill.seek(offset)
            yield pickle.load(self._spill)
        if self._held:
            yield self._held

    def tpm(self, level: float) -> float:
        return 1e6 * level / self._total if self._total else 0.0

    def write(self, target: Path, samples: list[str]) -> None:
        own = [f"NumReads_{heading}" for heading in escape.headings(samples)] if len(samples) > 1 else []
        each = "\t%.3f" * len(own)
        with target.open("w", encoding="utf-8") as file:
            file.write("\t".join([*COLUMNS, *own]) + "\n")
            for block in self.blocks():
                file.writelines(
                    f"{name}\t{length}\t{effective_length:.3f}\t{self.tpm(level):.6f}\t{sum(counts):.3f}"
                    f"{each and each % tuple(counts)}\n"
                    for name, length, effective_length, level, counts in block
                )
