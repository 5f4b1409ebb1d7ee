"""What is wrong with a library's reads, as learned from the first of them."""

from dataclasses import dataclass
from typing import Literal

OligoKind = Literal["adapter", "template_switch", "oligo_dt", "leader"]
EDGE = 16


def other_strand(sequence: str) -> str:
    return sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))


@dataclass(frozen=True)
class Oligo:
    """Sequence at the end of many different molecules. An adapter follows the insert; the rest precede it."""

    kind: OligoKind
    sequence: str
    """As the reads have it."""
    share: float
    """Of the reads of one mate, counting those with enough of it to be sure."""

    @property
    def following(self) -> str:
        """The sequence on the strand where it follows the insert."""
        return self.sequence if self.kind == "adapter" else other_strand(self.sequence)

    @property
    def edge(self) -> str:
        """The bases beside the insert. They tell an oligo, however much more of it the reads show."""
        return self.following[:EDGE]


@dataclass(frozen=True)
class MateArtifacts:
    """Of the first reads, or of the second. Cycles count from 1."""

    foreign_start: str = ""
    """The bases before the RNA's, with N for each that varies between reads."""
    foreign_end: str = ""
    before_adapter: int = 0
    """Foreign bases between the RNA's and the adapter, in reads that get so far."""
    dead_cycles: tuple[int, ...] = ()
    """Called N in most reads."""
    bad_cycles: tuple[int, ...] = ()
    """Often wrong at a good quality."""
    errors: tuple[float | None, ...] = ()
    """For each cycle, the share of bases that other reads contradict, if enough were compared."""
    tag: str = ""
    """A foreign start of only those reads that begin as it does, such as Smart-seq3's UMI reads."""


@dataclass(frozen=True)
class Artifacts:
    oligos: tuple[Oligo, ...] = ()
    mates: tuple[MateArtifacts, MateArtifacts] = MateArtifacts(), MateArtifacts()


NO_ARTIFACTS = Artifacts()
