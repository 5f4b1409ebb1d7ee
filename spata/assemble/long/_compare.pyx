"""How each long read's path lies beside each candidate's."""

import numpy as np

from libc.stdint cimport int32_t
from libcpp.vector cimport vector


def compare(list reads, list candidates, list lengths):
    """Paths are of pieces in topological order. Returns four tables, with a row for each read.

    They have the bases that the two share; those in which they differ where both have begun and neither has
    ended; and how many more the candidate has before the first shared piece, and after the last.
    """
    cdef vector[vector[int32_t]] rows = reads, columns = candidates
    cdef vector[int32_t] sizes = lengths
    tables = np.zeros((4, rows.size(), columns.size()), np.int32)
    cdef int32_t[:, :, ::1] out = tables
    cdef size_t row, column, i, j
    cdef int32_t shared, differing, before, after, piece, first, last, more
    cdef vector[int32_t] *read
    cdef vector[int32_t] *candidate
    for row in range(rows.size()):
        read = &rows[row]
        for column in range(columns.size()):
            candidate = &columns[column]
            first, last = max(read.front(), candidate.front()), min(read.back(), candidate.back())
            i = j = shared = differing = before = after = 0
            while i < read.size() or j < candidate.size():
                if j == candidate.size() or (i < read.size() and read[0][i] < candidate[0][j]):
                    piece, more, i = read[0][i], -sizes[read[0][i]], i + 1
                elif i == read.size() or candidate[0][j] < read[0][i]:
                    piece, more, j = candidate[0][j], sizes[candidate[0][j]], j + 1
                else:
                    shared, after, i, j = shared + sizes[read[0][i]], 0, i + 1, j + 1
                    continue
                if first <= piece <= last:
                    differing += abs(more)
                if shared:
                    after += more
                else:
                    before += more
            out[0, row, column], out[1, row, column] = shared, differing
            out[2, row, column], out[3, row, column] = before, after
    return tables
