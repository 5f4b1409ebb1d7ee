"""Group fragments by the pieces of the graph that they touch. See cutting.py."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from spata.kmers cimport KeyIndex, mix, to_array

cdef enum:
    SPAN_STEP = 24  # fragments whose known lengths are this close share a class


cdef class Classifier:
    cdef:
        const int32_t[::1] path_vertices, path_starts, first_pieces, piece_at, first_cells, lengths, only_next, only_previous

    def __init__(self, path_vertices, path_starts, first_pieces, piece_at, first_cells, lengths, only_next, only_previous):
        self.path_vertices, self.path_starts, self.first_pieces = path_vertices, path_starts, first_pieces
        self.piece_at, self.first_cells, self.lengths = piece_at, first_cells, lengths
        self.only_next, self.only_previous = only_next, only_previous

    cdef void expand(self, const int32_t *span, vector[int32_t] &pieces) except *:
        cdef int i
        cdef int32_t piece, vertex, first = self.piece_at[span[1]], last = self.piece_at[span[2]]
        pieces.clear()
        for i in range(self.path_starts[span[0]], self.path_starts[span[0] + 1]):
            vertex = self.path_vertices[i]
            for piece in range(max(first, self.first_pieces[vertex]), min(last + 1, self.first_pieces[vertex + 1])):
                pieces.push_back(piece)

    def classify(self, const int32_t[:, ::1] records, int groups, int cell):
        cdef vector[int32_t] left, right, members, starts, splits, spans, owners
        cdef KeyIndex index
        cdef Py_ssize_t record, i
        cdef int32_t piece, entry, split, span
        cdef uint64_t key
        for record in range(records.shape[0]):
            self.expand(&records[record, 1], left)
            split = span = 0
            if records[record, 4] >= 0:
                self.expand(&records[record, 4], right)
                while 0 <= self.only_next[left.back()] <= right[0] and left.back() != right[0]:
                    left.push_back(self.only_next[left.back()])
                while self.only_previous[right[0]] >= left.back() and left.back() != right[0]:
                    right.insert(right.begin(), self.only_previous[right[0]])
                if left.back() == right[0]:
                    left.pop_back()
                else:
                    split = left.size()
                left.insert(left.end(), right.begin(), right.end())
            if split:
                for i in range(left.size() - 1):
                    span += self.lengths[left[i]]
                span += cell * (records[record, 6] - self.first_cells[left.back()])
                span -= cell * (records[record, 2] - self.first_cells[left[0]])
                span = span // SPAN_STEP * SPAN_STEP + SPAN_STEP // 2
            key = mix(<uint64_t>span << 32 | split)
            for piece in left:
                key = mix(key + piece + 1)
            entry = index.intern(key)
            if entry == starts.size():
                starts.push_back(members.size())
                members.insert(members.end(), left.begin(), left.end())
                splits.push_back(split)
                spans.push_back(span)
            owners.push_back(entry)
        starts.push_back(members.size())

        cdef Py_ssize_t count = splits.size()
        firsts = np.array([members[starts[i]] for i in range(count)], np.int32)
        cdef int64_t[::1] order = np.argsort(firsts, kind="stable")
        cdef vector[int32_t] ranks = vector[int32_t](count), sorted_members
        table, counts = np.zeros((3, count + 1), np.int32), np.zeros((count, groups))
        cdef int32_t[:, ::1] out = table
        cdef double[:, ::1] total = counts
        for i in range(count):
            entry = order[i]
            ranks[entry] = i
            sorted_members.insert(sorted_members.end(), members.begin() + starts[entry], members.begin() + starts[entry + 1])
            out[0, i + 1], out[1, i], out[2, i] = sorted_members.size(), splits[entry], spans[entry]
        for record in range(records.shape[0]):
            total[ranks[owners[record]], records[record, 0]] += records[record, 7] / 2.0
        return to_array(sorted_members.data(), sorted_members.size(), np.int32), table[0], table[1, :count], table[2, :count], counts
