"""Find where the density of fragment ends changes. See coverage_steps.py."""

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector


cdef inline double fit(double count, double cells) noexcept nogil:
    return count * log(count / cells) if count > 0 else 0


cdef class StepFinder:
    cdef:
        double noise, least
        int margin, reach
        vector[double] sums
        list steps

    def __init__(self, double noise, double least, int margin, int reach):
        self.noise, self.least, self.margin, self.reach = noise, least, margin, reach

    cdef inline double score(self, int low, int at, int high, double one_rate) noexcept nogil:
        """The log-likelihood ratio of two rates over one, discounted where depth makes any bias significant."""
        cdef double before = self.sums[at] - self.sums[low], after = self.sums[high] - self.sums[at]
        cdef double ratio = fit(before, at - low) + fit(after, high - at) - one_rate
        return ratio / (1 + self.noise * (before + after) / (high - low))

    cdef void split(self, int low, int high, int vertex) except *:
        cdef int at, best = -1, near, far
        cdef double score, best_score = self.least
        if self.sums[high] - self.sums[low] < self.least:
            return
        cdef double one_rate = fit(self.sums[high] - self.sums[low], high - low)
        for at in range(low + self.margin, high - self.margin + 1):
            if self.sums[at + 1] > self.sums[at] or self.sums[at] > self.sums[at - 1]:
                score = self.score(low, at, high, one_rate)
                if score > best_score:
                    best, best_score = at, score
        if best < 0:
            return
        self.split(low, best, vertex)
        near, far = max(low, best - self.reach), min(high, best + self.reach)
        self.steps.append((
            vertex, best, self.score(near, best, far, fit(self.sums[far] - self.sums[near], far - near)),
            (self.sums[best] - self.sums[near]) / (best - near), (self.sums[far] - self.sums[best]) / (far - best),
        ))
        self.split(best, high, vertex)

    def find(self, const int32_t[::1] halves, const int64_t[::1] cells):
        cdef Py_ssize_t cell, vertex
        self.sums.assign(1, 0)
        for cell in range(halves.shape[0]):
            self.sums.push_back(self.sums.back() + halves[cell] / 2.0)
        self.steps = []
        for vertex in range(cells.shape[0] - 1):
            self.split(cells[vertex], cells[vertex + 1], vertex)
        return self.steps
