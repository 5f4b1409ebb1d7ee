"""abundance.tsv, in the columns of Salmon's quant.sf."""

from pathlib import Path
from typing import NamedTuple

from spata.model import Locus, Transcript, molecules
from spata.report import escape


class Quantity(NamedTuple):
    name: str
    length: int
    effective_length: float
    molecules: float
    counts: tuple[float, ...]


class Abundance:
    """Holds a few numbers for each transcript, because no TPM is known before the last locus."""

    def __init__(self) -> None:
        self.quantities: list[Quantity] = []
        self._total = 0.0

    def add(self, locus: Locus, transcript: Transcript, length: int) -> None:
        level = molecules(transcript)
        name = locus.transcript_id(transcript)
        self.quantities.append(Quantity(name, length, transcript.effective_length, level, transcript.counts))
        self._total += level

    def tpm(self, level: float) -> float:
        return 1e6 * level / self._total if self._total else 0.0

    def write(self, target: Path, samples: list[str]) -> None:
        columns = ["Name", "Length", "EffectiveLength", "TPM", "NumReads"]
        several = len(samples) > 1
        if several:
            columns += [f"NumReads_{escape.cell(sample)}" for sample in samples]
        with target.open("w", encoding="utf-8") as file:
            file.write("\t".join(columns) + "\n")
            for name, length, effective_length, level, counts in self.quantities:
                each = "".join([f"\t{count:.3f}" for count in counts]) if several else ""
                file.write(
                    f"{name}\t{length}\t{effective_length:.3f}\t{self.tpm(level):.6f}\t{sum(counts):.3f}{each}\n"
                )
