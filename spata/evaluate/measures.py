"""The measures of the hybrid SPATA paper, the de novo SPATA paper and the IsoTree paper."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from spata.distributions import LENGTH_BINS, histogram, n50
from spata.errors import InputError
from spata.evaluate.align import Alignment, Side, align
from spata.evaluate.fasta import read_records
from spata.inputs import Source
from spata.placement import Span, merge_spans

HYBRID_IDENTITY = 0.9
HYBRID_COVERAGE = 5.0
"""The hybrid paper asks for a transcript only if its reads are at least this deep."""
ISOTREE_PERCENTS = (95, 90, 85, 80)
"""The IsoTree paper's "full-length" is the first."""
COMPLETE_SLACK = 10
"""The bases by which a "complete" alignment may fall short, as a local one drops a mismatched end."""


@dataclass(frozen=True)
class Share:
    count: int
    total: int
    share: float | None
    """None where there is nothing to count."""

    @classmethod
    def of(cls, count: int, total: int) -> "Share":
        return cls(count, total, count / total if total else None)


@dataclass(frozen=True)
class Contents:
    """One of the two sets, and how much of it the other covers: the de novo paper's measures."""

    sequences: int
    bases: int
    mean_length: float
    n50: int
    length_histogram: list[dict[str, float | None]]
    fully_covered: Share
    covered: Share
    covered_bases: Share


@dataclass(frozen=True)
class Hybrid:
    accuracy: Share
    precision: Share


@dataclass(frozen=True)
class IsoTree:
    percent_of_length: int
    recall: Share
    precision: Share


@dataclass(frozen=True)
class Evaluation:
    assembly: Contents
    reference: Contents
    hybrid: Hybrid
    isotree: list[IsoTree]


@dataclass
class _Best:
    """The best that any alignment has done for one sequence."""

    length: int
    identity: float = 0.0
    """Matches over all columns of the alignment, with the sequence's unaligned ends as gaps."""
    share_of_reference: float = 0.0
    complete: bool = False
    aligned: list[Span] = field(default_factory=list)

    def add(self, alignment: Alignment, side: Side, share_of_reference: float) -> None:
        missed = alignment.gaps + side.unaligned_ends
        self.identity = max(
            self.identity, alignment.matches / (alignment.matches + alignment.mismatches + missed)
        )
        self.share_of_reference = max(self.share_of_reference, share_of_reference)
        self.complete |= missed <= COMPLETE_SLACK
        self.aligned = merge_spans(self.aligned + side.aligned)

    @property
    def covered(self) -> bool:
        uncovered = self.length - sum(end - start for start, end in self.aligned)
        return bool(self.aligned) and uncovered <= COMPLETE_SLACK


def evaluate(
    assembly: Source,
    reference: Source,
    *,
    min_length: int = 0,
    min_coverage: float = HYBRID_COVERAGE,
    threads: int = 1,
) -> Evaluation:
    """Contigs under `min_length` are ignored. `min_coverage` bears only on the hybrid paper's accuracy."""
    sequences = [record.sequence for record in read_records(assembly) if len(record.sequence) >= min_length]
    records = read_records(reference)
    if not records:
        raise InputError(f"{reference.name} holds no sequences. Give the reference transcripts as FASTA.")
    contigs = [_Best(len(sequence)) for sequence in sequences]
    transcripts = [_Best(len(record.sequence)) for record in records]
    for alignment in align(sequences, [record.sequence for record in records], threads):
        transcript = transcripts[alignment.reference.number]
        share = alignment.matches / transcript.length
        transcript.add(alignment, alignment.reference, share)
        contigs[alignment.contig.number].add(alignment, alignment.contig, share)

    deep = [
        transcript
        for transcript, record in zip(transcripts, records, strict=True)
        if record.coverage is None or record.coverage >= min_coverage
    ]
    return Evaluation(
        _contents(contigs),
        _contents(transcripts),
        Hybrid(accuracy=_identical(deep), precision=_identical(contigs)),
        [
            IsoTree(
                percent, recall=_long_enough(transcripts, percent), precision=_long_enough(contigs, percent)
            )
            for percent in ISOTREE_PERCENTS
        ],
    )


def _identical(sequences: Sequence[_Best]) -> Share:
    return Share.of(sum(each.identity >= HYBRID_IDENTITY for each in sequences), len(sequences))


def _long_enough(sequences: Sequence[_Best], percent: int) -> Share:
    return Share.of(sum(each.share_of_reference >= percent / 100 for each in sequences), len(sequences))


def _contents(sequences: Sequence[_Best]) -> Contents:
    lengths = [each.length for each in sequences]
    covered = [each.length for each in sequences if each.covered]
    return Contents(
        sequences=len(lengths),
        bases=sum(lengths),
        mean_length=sum(lengths) / max(len(lengths), 1),
        n50=n50(lengths),
        length_histogram=histogram(lengths, LENGTH_BINS),
        fully_covered=Share.of(sum(each.complete for each in sequences), len(lengths)),
        covered=Share.of(len(covered), len(lengths)),
        covered_bases=Share.of(sum(covered), sum(lengths)),
    )
