"""Pick the reads that a bin's graph is built from. See backbones.py."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from spata.kmers cimport kmer_at, mix, to_array


def select(const uint8_t[::1] bases, const int64_t[::1] offsets, const uint8_t[::1] marks, double share):
    """The bases, offsets and marks of a share of the marked reads. An unmarked mate stays, as an empty read.

    A fragment's own bases draw its lot, so the order of the reads does not matter.
    """
    cdef vector[uint8_t] pool, kept
    cdef vector[int64_t] ends = [0]
    cdef Py_ssize_t read, first, lot
    for first in range(0, marks.shape[0], 2):
        lot = first if marks[first] and offsets[first + 1] > offsets[first] else first + 1
        if not (marks[first] or marks[first + 1]):
            continue
        if share < 1 and mix(kmer_at(&bases[offsets[lot]], min(32, offsets[lot + 1] - offsets[lot]))) >= share * 2.0**64:
            continue
        for read in range(first, first + 2):
            if marks[read]:
                pool.insert(pool.end(), &bases[offsets[read]], &bases[offsets[read]] + offsets[read + 1] - offsets[read])
            ends.push_back(pool.size())
            kept.push_back(marks[read])
    return (
        to_array(pool.data(), pool.size(), np.uint8),
        to_array(ends.data(), ends.size(), np.int64),
        to_array(kept.data(), kept.size(), np.uint8),
    )
