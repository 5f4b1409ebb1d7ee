"""Group fragments by the pieces of the graph that they touch. See cutting.py."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from spata.kmers cimport KeyIndex, mix, to_array

cdef enum:
    SPAN_STEP = 24  # fragments whose known lengths are this close share a class


def sums(const int32_t[::1] values, vector[int64_t] starts):
    cdef vector[int64_t] totals = vector[int64_t](starts.size() - 1)
    cdef Py_ssize_t part, at
    for part in range(totals.size()):
        for at in range(starts[part], starts[part + 1]):
            totals[part] += values[at]
    return totals


cdef class Classifier:
    cdef:
        const int32_t[::1] path_vertices, path_starts
        vector[int32_t] first_cells, first_pieces, piece_at
        vector[int32_t] only_next, only_previous  # negative unless there is just one
        vector[int64_t] piece_starts

    def __init__(self, first_cells, first_pieces, piece_starts, list links):
        self.first_cells, self.first_pieces, self.piece_starts = first_cells, first_pieces, piece_starts
        cdef int32_t piece, source, target, count = self.first_cells.size() - 1
        for piece in range(count):
            self.piece_at.resize(self.first_cells[piece + 1], piece)
        self.only_next.resize(count, -1)
        self.only_previous.resize(count, -1)
        for link in links:
            source, target = link[0], link[1]
            self.only_next[source] = target if self.only_next[source] == -1 else -2
            self.only_previous[target] = source if self.only_previous[target] == -1 else -2

    cdef void expand(self, const int32_t *span, vector[int32_t] &pieces) except *:
        cdef int i
        cdef int32_t piece, vertex, first = self.piece_at[span[1]], last = self.piece_at[span[2]]
        pieces.clear()
        for i in range(self.path_starts[span[0]], self.path_starts[span[0] + 1]):
            vertex = self.path_vertices[i]
            for piece in range(max(first, self.first_pieces[vertex]), min(last + 1, self.first_pieces[vertex + 1])):
                pieces.push_back(piece)

    def classify(self, const int32_t[:, ::1] records, path_vertices, path_starts, int groups, int cell):
        self.path_vertices, self.path_starts = path_vertices, path_starts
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
                    span += self.piece_starts[left[i] + 1] - self.piece_starts[left[i]]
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
        cdef vector[int32_t] class_starts = vector[int32_t](self.first_cells.size()), ranks = vector[int32_t](count), order = ranks
        for i in range(count):
            class_starts[members[starts[i]] + 1] += 1
        for i in range(1, class_starts.size()):
            class_starts[i] += class_starts[i - 1]
        cdef vector[int32_t] cursors = class_starts, sorted_members, table = vector[int32_t](3 * count + 1)
        for i in range(count):
            ranks[i] = cursors[members[starts[i]]]
            order[ranks[i]] = i
            cursors[members[starts[i]]] += 1
        for i in range(count):
            entry = order[i]
            sorted_members.insert(sorted_members.end(), members.begin() + starts[entry], members.begin() + starts[entry + 1])
            table[i + 1], table[count + 1 + i], table[2 * count + 1 + i] = sorted_members.size(), splits[entry], spans[entry]
        cdef vector[double] counts = vector[double](count * groups)
        for record in range(records.shape[0]):
            counts[ranks[owners[record]] * groups + records[record, 0]] += records[record, 7] / 2.0
        return (
            class_starts,
            to_array(sorted_members.data(), sorted_members.size(), np.int32),
            to_array(table.data(), count + 1, np.int32),
            to_array(table.data() + count + 1, count, np.int32),
            to_array(table.data() + 2 * count + 1, count, np.int32),
            to_array(counts.data(), counts.size(), np.float64).reshape(count, groups),
        )
