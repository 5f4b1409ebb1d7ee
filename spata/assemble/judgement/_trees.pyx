"""Sum the leaves of complete binary trees. See confidence.py."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector


cdef class Forest:
    cdef:
        list names
        int count, forks
        vector[int32_t] features, leaves
        vector[double] thresholds

    def __init__(self, list names, features, thresholds, leaves):
        self.names, (self.count, self.forks) = names, features.shape
        self.features, self.thresholds, self.leaves = features.ravel().tolist(), thresholds.ravel().tolist(), leaves.ravel().tolist()

    def total(self, dict candidate):
        cdef vector[double] values = [candidate[name] for name in self.names]
        cdef vector[int32_t] nodes = vector[int32_t](self.count)
        cdef int tree, at, level = self.forks
        cdef int64_t total = 0
        while level:  # a level of all trees at a time, so that no step waits for the one before
            level >>= 1
            for tree in range(self.count):
                at = tree * self.forks + nodes[tree]
                nodes[tree] = 2 * nodes[tree] + 1 + (values[self.features[at]] > self.thresholds[at])
        for tree in range(self.count):
            total += self.leaves[tree * (self.forks + 1) + nodes[tree] - self.forks]
        return total
