"""The adapters of the common kits, as a read meets them when it runs past the end of its insert."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from spata.reads.alphabet import READ_CODES

ADAPTERS = {
    "TruSeq and NEBNext, read 1": "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA",
    "TruSeq and NEBNext, read 2": "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT",
    "Early Illumina paired-end, read 1": "AGATCGGAAGAGCGGTTCAGCAGGAATGCCGAG",
    "Early Illumina single-end": "AGATCGGAAGAGCTCGTATGCCGTCTTCTGCTTG",
    "Nextera": "CTGTCTCTTATACACATCT",
    "Illumina small RNA, read 1": "TGGAATTCTCGGGTGCCAAGG",
    "Illumina small RNA, read 2": "GATCGTCGGACTGTAGAACTCTGAAC",
    "BGI and MGI, read 1": "AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA",
    "BGI and MGI, read 2": "AAGTCGGATCGTAGCCATGTCGTTCTGTGAGCC",
}


def lengths() -> NDArray[np.int64]:
    return np.array([len(adapter) for adapter in ADAPTERS.values()], np.int64)


def codes() -> NDArray[np.uint8]:
    """One row an adapter, padded to the longest."""
    return padded_codes(ADAPTERS.values(), int(lengths().max()))


def padded_codes(sequences: Iterable[str], width: int) -> NDArray[np.uint8]:
    rows = [list(sequence.ljust(width, "N").encode().translate(READ_CODES)) for sequence in sequences]
    return np.array(rows, np.uint8).reshape(-1, width)


def seed_table(k: int) -> NDArray[np.uint16]:
    """For each packed k-mer, one bit for each adapter that starts with it, give or take one base."""
    table = np.zeros(4**k, np.uint16)
    places = 4 ** np.arange(k)[::-1]
    changes = np.outer(places, range(4)).ravel()
    for number, adapter in enumerate(codes()):
        table[int(adapter[:k] @ places) ^ changes] |= 1 << number
    return table
