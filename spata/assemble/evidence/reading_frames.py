"""Open reading frames, as evidence of strand and of completeness."""

from typing import NamedTuple

import numpy as np

from spata.sequence import plain, reverse_complement

_STOP, _START = b"\1", b"\2"
_KINDS = np.zeros(64, np.uint8)
_KINDS[[0o60, 0o62, 0o70]] = ord(_STOP)  # TAA, TAG, TGA
_KINDS[0o16] = ord(_START)  # ATG


class Frame(NamedTuple):
    codons: int
    closed: bool
    """A stop codon ends it, and not the end of the sequence."""


def _open_runs(sequence: bytes) -> list[list[bytes]]:
    """For each of the three frames, the runs of codons between stops, with a byte for each codon."""
    bases = np.frombuffer(plain(sequence), np.uint8)
    kinds = _KINDS[bases[:-2] << 4 | bases[1:-1] << 2 | bases[2:]].tobytes()
    return [kinds[frame::3].split(_STOP) for frame in range(3)]


def longest_protein(sequence: bytes) -> int:
    """The most codons from an ATG to a stop or the end."""
    runs = (run for own in _open_runs(sequence) for run in own if _START in run)
    return max((len(run) - run.index(_START) for run in runs), default=0)


def longest_frame(sequence: bytes) -> Frame:
    runs = [list(map(len, own)) for own in _open_runs(sequence)]
    longest = max(map(max, runs))
    return Frame(longest, all(own[-1] < longest for own in runs))


def sense_frame(sequence: bytes, strand: int) -> Frame:
    """The longest open frame on strand 1 or -1, or on either for 0."""
    return max(
        longest_frame(sequence if own > 0 else reverse_complement(sequence))
        for own in ((strand,) if strand else (1, -1))
    )
