"""Learns a library's artifacts from its first fragments, before any of them is trimmed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spata.reads.artifacts import NO_ARTIFACTS, Artifacts, MateArtifacts, Oligo, other_strand
from spata.reads.cycles import measure_cycles
from spata.reads.lane import Fragments
from spata.reads.oligos import find_oligos
from spata.reads.records import Records
from spata.reads.sample import Sample

SAMPLE_FRAGMENTS = 32768
"""Hundreds of them overlap even if they lie evenly on 30 Mb of transcripts."""
SAMPLE_BASES = 4_000_000
"""Longer reads need fewer."""
FEWEST_READS = 100


def hold_sample(batches: Iterator[Fragments]) -> list[Fragments]:
    """Takes the batches that `learn` needs. They are still to be trimmed, as a pipe is read only once."""
    held: list[Fragments] = []
    count = 0
    while count < SAMPLE_FRAGMENTS and (batch := next(batches, None)):
        held.append(batch)
        count += len(batch[0])
    return held


def learn(held: Sequence[Fragments]) -> Artifacts:
    mates = _first_reads(held)
    # Each hides the other: reads agree in an oligo though their inserts differ, and a UMI gives every
    # transcript many neighbours. So oligos are sought anew once foreign ends are known.
    artifacts = _with_cycles(*_with_oligos(mates, NO_ARTIFACTS))
    if any(own.foreign_start or own.foreign_end or own.before_adapter or own.tag for own in artifacts.mates):
        more, _ = _with_oligos(mates, replace(artifacts, oligos=()))
        if {oligo.edge for oligo in more.oligos} != {oligo.edge for oligo in artifacts.oligos}:
            return _with_cycles(more, _samples(mates, Artifacts(more.oligos)))
    return artifacts


def _first_reads(held: Sequence[Fragments]) -> dict[int, list[Records]]:
    """For each mate that has enough reads. They are the same however batches and lanes divide them."""
    lengths = np.concatenate([np.zeros(0, np.int64), *(one.lengths + two.lengths for one, two in held)])
    room = int(np.searchsorted(lengths[:SAMPLE_FRAGMENTS].cumsum(), SAMPLE_BASES, "right"))
    mates: dict[int, list[Records]] = {0: [], 1: []}
    for batch in held:
        for mate, reads in enumerate(batch):
            mates[mate].append(reads.select(slice(max(0, room))))
        room -= len(batch[0])
    return {
        mate: batches
        for mate, batches in mates.items()
        if sum(np.count_nonzero(batch.lengths) for batch in batches) >= FEWEST_READS
    }


def _samples(mates: dict[int, list[Records]], artifacts: Artifacts) -> dict[int, Sample]:
    return {mate: Sample.of(batches, mate, artifacts) for mate, batches in mates.items()}


def _with_oligos(
    mates: dict[int, list[Records]], artifacts: Artifacts
) -> tuple[Artifacts, dict[int, Sample]]:
    """Adds those that the known ones leave. Leading ones are first, as they also follow, in the mate."""
    samples = _samples(mates, artifacts)
    for leading in True, False:
        oligos = {oligo.edge: oligo for oligo in artifacts.oligos}
        for sample in samples.values():
            for oligo in find_oligos(sample, leading):
                if not _is_foreign_start(oligo, artifacts):
                    oligos.setdefault(oligo.edge, oligo)
        if len(oligos) > len(artifacts.oligos):
            artifacts = replace(artifacts, oligos=tuple(oligos.values()))
            samples = _samples(mates, artifacts)
    return artifacts, samples


def _is_foreign_start(oligo: Oligo, artifacts: Artifacts) -> bool:
    """A long barcode is read again at the end of the mate."""
    return any(other_strand(oligo.edge) in own.foreign_start for own in artifacts.mates)


def _with_cycles(artifacts: Artifacts, samples: dict[int, Sample]) -> Artifacts:
    first, second = (measure_cycles(samples[mate]) if mate in samples else MateArtifacts() for mate in (0, 1))
    return replace(artifacts, mates=(first, second))
