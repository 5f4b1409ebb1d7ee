"""A bin's long reads, and what is known of the job's."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Habits:
    """Learned from a sample of the job's long reads. Too few leave these priors."""

    error_rate: float = 0.05
    overhang: int = 40
    """Bases beyond its transcript, such as adapters, that few ends of reads exceed."""
    whole_5: float = 0.4
    """The share of a gene's reads that start at its commonest start."""
    whole_3: float = 0.7
    length: int = 1500
    """The aligned bases that a tenth of the reads exceed."""
    oriented: bool = False
    """Whether a gene's reads all run one way, as with direct RNA and Iso-Seq."""
    discord: float = 0.08
    """How far their shares of isoforms stray from the short reads', beyond chance: from 0 to 1."""
    immature: float = 0.01
    """The share of them that keep an intron which nearly all short reads splice out."""


@dataclass
class Usage:
    """Counted as the reads are aligned."""

    reads: int = 0
    bases: int = 0
    edits: int = 0


@dataclass(frozen=True)
class LongReads:
    sequences: list[bytes]
    at_home: list[bool]
    """False for a read that is mostly another bin's, and is counted there."""
    habits: Habits
    usage: Usage = field(default_factory=Usage)
