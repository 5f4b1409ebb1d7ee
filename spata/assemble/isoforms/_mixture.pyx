"""The likelihood of a set of paths, and the abundances that maximize it. See mixture.py."""

import numpy as np

from libc.math cimport exp, fabs, log, sqrt
from libc.stdint cimport uint64_t

from spata.kmers cimport mix

cdef double DAMPING = 0.7
cdef double SHORTFALL = 0.9

cdef enum:
    MAX_ITERATIONS = 40
    BLOCK = 64
    EM_STEPS = 2  # EM finds the scale at once but then crawls; Newton's method does the opposite


cdef class Problem:
    """Maximize sum(count * log(background + row . rates)) over rates >= 0. Some counts are negative."""

    cdef void clear(self) noexcept nogil:
        self.entries.clear()
        self.row_ends.clear()
        self.counts.clear()
        self.backgrounds.clear()
        self.rates.clear()

    cdef double likelihood(self, const double *rates) noexcept nogil:
        """The gain over background alone."""
        cdef double total = 0, expected
        cdef size_t row, at = 0
        for row in range(self.counts.size()):
            expected = 0
            while at < self.row_ends[row]:
                expected += self.entries[at].weight * rates[self.entries[at].index]
                at += 1
            total += self.counts[row] * log(1 + expected / self.backgrounds[row])
        self.steps += self.entries.size() + 4 * self.counts.size()
        return total

    cdef void sum_slopes(self, bint second) noexcept nogil:
        """Of the rows with positive counts into `gradient`, and of the others into `drag`."""
        cdef size_t row, i, j, start = 0, end, size = self.rates.size()
        cdef double expected, slope, curve
        cdef double *line
        cdef double *slopes
        cdef Entry *entries = self.entries.data()
        for i in range(size):
            self.gradient[i] = self.drag[i] = 0
        for i in range(size * size if second else 0):
            self.hessian[i] = 0
        for row in range(self.counts.size()):
            expected, end = self.backgrounds[row], self.row_ends[row]
            for i in range(start, end):
                expected += entries[i].weight * self.rates[entries[i].index]
            expected = 1 / expected
            slopes = self.gradient.data() if self.counts[row] > 0 else self.drag.data()
            for i in range(start, end):
                slope = self.counts[row] * expected * entries[i].weight
                slopes[entries[i].index] += slope
                if second:
                    line, curve = &self.hessian[entries[i].index * size], slope * expected
                    for j in range(start, i + 1):
                        line[entries[j].index] += curve * entries[j].weight
            start = end
        self.steps += self.entries.size() * (2 + size // 4)

    cdef void derivatives(self, bint second) noexcept nogil:
        cdef size_t i, size = self.rates.size()
        self.sum_slopes(second)
        for i in range(size):
            self.gradient[i] += self.drag[i]
            if second and self.gradient[i] < 0 and self.rates[i] > 0:
                # Past its peak the objective is concave only in the logarithm of a rate.
                self.hessian[i * size + i] -= DAMPING * self.gradient[i] / self.rates[i]

    cdef void em_step(self) noexcept nogil:
        cdef size_t i
        self.derivatives(False)
        for i in range(self.rates.size()):
            self.rates[i] *= max(0.0, 1 - self.gradient[i] / self.drag[i]) if self.drag[i] else 0

    cdef double newton_direction(self) except *:
        """Solve for the step by Cholesky's method, holding at zero the rates that would pass it."""
        cdef size_t i, j, l, count, size = self.rates.size()
        cdef double total
        cdef bint blocked = True
        self.step.assign(size, 0)
        self.free.clear()
        for i in range(size):
            if self.rates[i] > 0 or self.gradient[i] > 0:
                self.free.push_back(i)
        while blocked:
            count = self.free.size()
            self.trial.resize(count * count + count)
            for i in range(count):
                total = self.gradient[self.free[i]]
                for l in range(size if count < size else 0):
                    total -= self.hessian[max(l, <size_t>self.free[i]) * size + min(l, <size_t>self.free[i])] * self.step[l]
                self.trial[count * count + i] = total
                for j in range(i + 1):
                    total = self.hessian[self.free[i] * size + self.free[j]]
                    if i == j:
                        total = total * (1 + 1e-6) + 1e-9
                    for l in range(j):
                        total -= self.trial[i * count + l] * self.trial[j * count + l]
                    self.trial[i * count + j] = sqrt(max(fabs(total), 1e-12)) if i == j else total / self.trial[j * count + j]
                for j in range(i):
                    self.trial[count * count + i] -= self.trial[i * count + j] * self.trial[count * count + j]
                self.trial[count * count + i] /= self.trial[i * count + i]
            for i in reversed(range(count)):
                for j in range(i + 1, count):
                    self.trial[count * count + i] -= self.trial[j * count + i] * self.trial[count * count + j]
                self.trial[count * count + i] /= self.trial[i * count + i]
            self.steps += count * count * count // 3
            blocked, total = False, 1
            for i in range(count):
                if self.rates[self.free[i]] + total * self.trial[count * count + i] < 0:
                    blocked, l, total = True, i, -self.rates[self.free[i]] / self.trial[count * count + i]
            if blocked:
                self.step[self.free[l]] = -self.rates[self.free[l]]
                self.free.erase(self.free.begin() + l)
        for i in range(count):
            self.step[self.free[i]] = self.trial[count * count + i]
        total = 0
        for i in range(size):
            total += self.step[i] * self.gradient[i]
        return total

    cdef double solve(self, double tolerance) except *:
        cdef size_t i, size = self.rates.size()
        cdef double best, value, scale, promise
        self.gradient.resize(size)
        self.drag.resize(size)
        self.hessian.resize(size * size)
        for _ in range(EM_STEPS):
            self.em_step()
        best = self.likelihood(self.rates.data())
        for _ in range(MAX_ITERATIONS if size else 0):
            self.derivatives(True)
            promise = self.newton_direction()
            if 0 <= promise < tolerance:
                break
            self.trial.resize(size)
            scale = 1
            while scale > 0.1:
                for i in range(size):
                    self.trial[i] = max(0.0, self.rates[i] + scale * self.step[i])
                value = self.likelihood(self.trial.data())
                if value > best:
                    self.rates.swap(self.trial)
                    break
                scale /= 2
            else:
                self.em_step()
                value = self.likelihood(self.rates.data())
                if value < best + tolerance:
                    return value
            best = value
        return best


cdef class PairProblem(Problem):
    """A problem of two rates, as most are. With both weights in every row, its sums need no inner loop."""

    cdef void clear(self) noexcept nogil:
        self.rows.clear()
        self.rates.clear()
        self.weights = 0

    cdef double likelihood(self, const double *rates) noexcept nogil:
        cdef double total = 0
        cdef double gains[BLOCK]
        cdef const PairRow *rows
        cdef int i, count, done = 0
        while done < self.rows.size():  # dividing apart from the logarithms lets either run ahead
            rows, count = self.rows.data() + done, min(<int>BLOCK, <int>self.rows.size() - done)
            for i in range(count):
                gains[i] = 1 + (rows[i].first * rates[0] + rows[i].second * rates[1]) / rows[i].background
            for i in range(count):
                total += rows[i].count * log(gains[i])
            done += count
        self.steps += self.weights + 4 * self.rows.size()
        return total

    cdef void sum_slopes(self, bint second) noexcept nogil:
        cdef double inverse, one, other, rise = 0, other_rise = 0, drag = 0, other_drag = 0
        cdef double curve = 0, cross = 0, other_curve = 0
        cdef PairRow row
        for row in self.rows:
            inverse = 1 / (row.background + row.first * self.rates[0] + row.second * self.rates[1])
            one, other = row.count * inverse * row.first, row.count * inverse * row.second
            if row.count > 0:
                rise, other_rise = rise + one, other_rise + other
            else:
                drag, other_drag = drag + one, other_drag + other
            if second:
                curve += one * inverse * row.first
                cross += other * inverse * row.first
                other_curve += other * inverse * row.second
        self.gradient[0], self.gradient[1], self.drag[0], self.drag[1] = rise, other_rise, drag, other_drag
        if second:
            self.hessian[0], self.hessian[1], self.hessian[2], self.hessian[3] = curve, 0, cross, other_curve
        self.steps += 2 * self.weights


cdef class Mixture:
    """Its rows are the classes, then the left ends in each piece, then the right ends."""

    def __init__(
        self, lengths, int first_piece, class_starts, members, member_starts, splits, spans, counts, backgrounds,
        evenness, length_weights, double fragment_length,
    ):
        self.lengths, self.first_piece, self.class_starts = lengths, first_piece, class_starts
        self.members, self.member_starts, self.splits, self.spans = members, member_starts, splits, spans
        self.class_counts, self.piece_backgrounds = counts, backgrounds
        self.length_weights, self.fragment_length, self.evenness = length_weights, fragment_length, evenness
        self.ranks.resize(self.lengths.shape[0], -1)
        self.problem = Problem()
        self.weigh(0, self.class_counts.shape[1], 1)

    cdef void weigh(self, int first_column, int end_column, double background_scale) except *:
        """Set up the rows for the fragments in these columns of the counts."""
        cdef int piece, group, column, side, at, classes = self.splits.shape[0], pieces = self.lengths.shape[0]
        cdef double count, background, shape
        self.counts.assign(classes + 2 * pieces, 0)
        self.backgrounds.resize(classes + 2 * pieces)
        for piece in range(pieces):
            background = background_scale * self.piece_backgrounds[piece]
            shape = self.evenness[piece] * self.lengths[piece]
            for side in range(2):
                self.counts[classes + side * pieces + piece] -= shape / 2
                self.backgrounds[classes + side * pieces + piece] = shape + background * self.lengths[piece]
            for group in range(self.class_starts[piece], self.class_starts[piece + 1]):
                count = 0
                for column in range(first_column, end_column):
                    count += self.class_counts[group, column]
                self.counts[group], self.backgrounds[group] = count, background
                for at in range(self.member_starts[group], self.member_starts[group + 1]):
                    column = self.members[at] - self.first_piece
                    self.backgrounds[group] = max(self.backgrounds[group], background_scale * self.piece_backgrounds[column])
                self.counts[classes + piece] -= count / 2
                self.counts[classes + pieces + self.members[self.member_starts[group + 1] - 1] - self.first_piece] -= count / 2

    cdef double room(self, double length) noexcept nogil:
        return room(length, self.fragment_length)

    cdef int32_t intern(self, vector[int32_t] &path) except -1:
        """Number the path and list the classes of fragment that it could have given."""
        cdef uint64_t key = 0
        cdef int32_t piece, group, number
        cdef int rank, at, count, split, length, size = path.size()
        cdef const int32_t *members
        cdef float weight
        cdef vector[Entry] column
        for piece in path:
            key = mix(key + piece + 1)
        number = self.path_index.intern(key)
        if number < self.paths.size():
            return number
        self.offsets.assign(1, 0)
        for rank in range(size):
            self.ranks[path[rank]] = rank
            self.offsets.push_back(self.offsets.back() + self.lengths[path[rank]])
        for piece in path:
            self.problem.steps += sizeof(Entry) * (2 + self.class_starts[piece + 1] - self.class_starts[piece])  # so that the budget bounds memory too
            for group in range(self.class_starts[piece], self.class_starts[piece + 1]):
                members = &self.members[self.member_starts[group]]
                count, split = self.member_starts[group + 1] - self.member_starts[group], self.splits[group]
                rank, weight = self.ranks[piece], 1
                for at in range(1, count):
                    rank += 1
                    if at == split and self.ranks[members[at] - self.first_piece] >= rank:
                        length = self.spans[group] - self.offsets[rank]
                        rank = self.ranks[members[at] - self.first_piece]
                        length += self.offsets[rank]
                        weight = self.length_weights[max(0, min(length, self.length_weights.shape[0] - 1))]
                    if rank >= size or path[rank] != members[at] - self.first_piece:
                        break
                else:
                    column.push_back(Entry(group, weight))
        for piece in path:
            self.ranks[piece] = -1
        length = self.offsets.back()
        at = self.splits.shape[0]
        for rank in range(size):
            weight = self.room(length - self.offsets[rank]) - self.room(length - self.offsets[rank + 1])
            column.push_back(Entry(at + path[rank], weight))
        at += self.lengths.shape[0]
        for rank in range(size):
            column.push_back(Entry(at + path[rank], self.room(self.offsets[rank + 1]) - self.room(self.offsets[rank])))
        self.paths.push_back(path)
        self.columns.push_back(column)
        self.exposures.push_back(self.room(length))
        return number

    cdef double fit(self, vector[int32_t] &chosen, vector[double] &rates, double tolerance) except *:
        """Improve `rates` in place, and return the log-likelihood."""
        cdef size_t i, group, total = 0
        cdef Entry entry
        cdef int32_t count
        self.problem.clear()
        self.cursors.assign(self.counts.size(), 0)
        for i in range(chosen.size()):
            for entry in self.columns[chosen[i]]:
                self.cursors[entry.index] += 1
        for group in range(self.cursors.size()):
            count, self.cursors[group] = self.cursors[group], total
            if count:
                total += count
                self.problem.row_ends.push_back(total)
                self.problem.counts.push_back(self.counts[group])
                self.problem.backgrounds.push_back(self.backgrounds[group])
        self.problem.entries.resize(total)
        for i in range(chosen.size()):
            for entry in self.columns[chosen[i]]:
                self.problem.entries[self.cursors[entry.index]] = Entry(i, entry.weight)
                self.cursors[entry.index] += 1
        self.problem.steps += self.cursors.size()
        self.problem.rates = rates
        cdef double value = self.problem.solve(tolerance)
        rates.assign(self.problem.rates.begin(), self.problem.rates.end())
        return value

    cdef double first_rate(self, int32_t path) noexcept nogil:
        """The rate if the path gave every fragment that it could have."""
        cdef double total = 0
        cdef Entry entry
        for entry in self.columns[path]:
            total += max(0.0, self.counts[entry.index]) * entry.weight
        return total / self.exposures[path]

    cdef void expect(self, vector[int32_t] &chosen, vector[double] &rates, vector[double] &expected) except *:
        cdef size_t i
        cdef Entry entry
        expected.assign(self.backgrounds.begin(), self.backgrounds.end())
        for i in range(chosen.size()):
            for entry in self.columns[chosen[i]]:
                expected[entry.index] += entry.weight * rates[i]

    def focus(self, int first_column, int end_column, double background_scale):
        """From now on, see only the fragments in these columns of the counts."""
        self.weigh(first_column, end_column, background_scale)

    def rates(self, paths, start=None):
        """The likeliest rates; those of `start`, scaled to as many fragments; and the log-likelihood between."""
        cdef vector[int32_t] chosen = self.intern_all(paths)
        cdef vector[double] rates
        cdef int32_t path
        if start is None:
            for path in chosen:
                rates.push_back(self.first_rate(path) / chosen.size())
        else:
            rates = start
        cdef vector[double] first = rates
        cdef double best = self.fit(chosen, rates, 1e-3), before = 0, after = 0
        for path in range(chosen.size()):
            before += first[path] * self.exposures[chosen[path]]
            after += rates[path] * self.exposures[chosen[path]]
        for path in range(chosen.size()):
            first[path] *= after / before if before else 0
        return np.array(rates), np.array(first), best - self.problem.likelihood(first.data())

    def share_out(self, paths, vector[double] rates, int first_column, int end_column):
        """Each path's share of the fragments in these columns, if the paths have these rates."""
        cdef vector[int32_t] chosen = self.intern_all(paths)
        cdef vector[double] expected
        cdef Entry entry
        cdef Py_ssize_t i, column
        result = np.zeros((chosen.size(), end_column - first_column))
        cdef double[:, ::1] shares = result
        self.expect(chosen, rates, expected)
        for i in range(chosen.size()):
            for entry in self.columns[chosen[i]]:
                for column in range(first_column, end_column if entry.index < self.splits.shape[0] else 0):
                    shares[i, column - first_column] += self.class_counts[entry.index, column] * entry.weight * rates[i] / expected[entry.index]
        return result

    cdef vector[int32_t] intern_all(self, paths) except *:
        cdef vector[int32_t] numbers, path
        for path in paths:
            numbers.push_back(self.intern(path))
        return numbers


def effective_length(double length, double fragment_length):
    return room(length, fragment_length)


cdef inline double room(double length, double fragment_length) noexcept nogil:
    """The places in so many bases at which a fragment can start. Some are short, so it is never none."""
    return length - SHORTFALL * fragment_length * (1 - exp(-length / fragment_length))
