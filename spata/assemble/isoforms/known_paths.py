"""Find the user's annotated transcripts in a graph, as paths to be tried first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spata.annotation import AnnotatedTranscript, Annotation
from spata.assemble.evidence.placer import Placer
from spata.assemble.graph.threads import Threads
from spata.sequence import reverse_complement

MIN_OVERHANG = 8
"""Bases of its first and last exon that the graph must have."""
SHORT_END = 100
"""Reads often miss much of a long first or last exon, so these are also tried cut to this length."""


class KnownPath(NamedTuple):
    vertices: tuple[int, ...]
    start: int
    """In the first vertex."""
    end: int
    """In the last."""


def known_paths(
    threads: Threads, annotation: Annotation, placer: Placer, windows: NDArray[np.int64]
) -> Iterator[KnownPath]:
    """The spliced transcripts in the windows whose every junction the reads show."""
    for start, end in windows.tolist():
        for transcript in annotation.transcripts_overlapping(start, end):
            if len(transcript.exons) > 1 and (path := _find(transcript, threads, placer)):
                yield path


def _find(transcript: AnnotatedTranscript, threads: Threads, placer: Placer) -> KnownPath | None:
    first, *inner, last = (placer.genome(start, end) for start, end in transcript.exons)
    for head, tail in (first, last), (first[-SHORT_END:], last[:SHORT_END]):
        forward = b"".join([head, *inner, tail])
        for sequence, before, after in (forward, head, tail), (reverse_complement(forward), tail, head):
            found = threads.threader.find(sequence)
            if found and min(len(before) - found[3], len(after) - (len(sequence) - found[4])) >= MIN_OVERHANG:
                return KnownPath(*found[:3])
    return None
