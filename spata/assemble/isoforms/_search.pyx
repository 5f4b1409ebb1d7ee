"""Search for the set of paths that best explains the fragments. See path_choice.py."""

from libc.math cimport HUGE_VAL
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from spata.assemble.isoforms._mixture cimport Entry, Mixture, PairProblem, PairRow
from spata.assemble.isoforms._proposals cimport Proposal, Proposer

cdef double TOLERANCE = 0.02  # of a log-likelihood
cdef double LEAST_GAIN = 0.05
cdef double NEAR_MISS = 3  # a move estimated to lose less than this is tried exactly
cdef double PLAUSIBLE = 0.05  # the weight of a fragment's length in a path that could well have given it

cdef double FORGOTTEN = 30  # a set that scores so much less than the present one is no rival

cdef enum:
    PATIENCE = 8  # moves that may fail in one round


cdef struct Move:
    double gain
    Proposal proposal


cdef struct Tried:
    double score
    vector[int32_t] paths


cdef class Search:
    cdef:
        Mixture mixture
        Proposer proposer
        PairProblem small
        vector[int32_t] chosen, kept, claims
        vector[double] rates, expected
        vector[Tried] tried
        double score
        int32_t banned

    def __init__(self, Mixture mixture, Proposer proposer):
        self.mixture, self.proposer, self.small = mixture, proposer, PairProblem()

    cdef int rank(self, int32_t path) noexcept nogil:
        cdef size_t i
        for i in range(self.chosen.size()):
            if self.chosen[i] == path:
                return i
        return -1

    cdef double isolate(self, Proposal proposal) except *:
        """Set up the small problem of a path and its parent, with all others held still. Return its likelihood."""
        cdef vector[Entry] nothing
        cdef vector[Entry] *new = &self.mixture.columns[proposal.path]
        cdef vector[Entry] *old = &self.mixture.columns[proposal.parent] if proposal.parent >= 0 else &nothing
        cdef double rate = self.rates[self.rank(proposal.parent)] if proposal.parent >= 0 else 0
        cdef size_t i = 0, j = 0
        cdef int32_t row
        cdef double rest
        cdef PairRow pair
        self.small.clear()
        while i < new.size() or j < old.size():
            row = min(new[0][i].index if i < new.size() else 1 << 30, old[0][j].index if j < old.size() else 1 << 30)
            rest, pair.first, pair.second = self.expected[row], 0, 0
            if i < new.size() and new[0][i].index == row:
                pair.first = new[0][i].weight
                i += 1
            if j < old.size() and old[0][j].index == row:
                pair.second = old[0][j].weight
                rest -= rate * old[0][j].weight
                j += 1
            pair.count, pair.background = self.mixture.counts[row], max(rest, self.mixture.backgrounds[row])
            self.small.rows.push_back(pair)
        self.small.weights = i + j
        self.small.rates.push_back(0)
        self.small.rates.push_back(rate)
        rest = self.small.likelihood(self.small.rates.data())
        self.small.rates[0], self.small.rates[1] = rate / 2 if rate else self.mixture.first_rate(proposal.path), rate / 2
        return rest

    cdef double without_parent(self) noexcept nogil:
        """The likelihood of the small problem, once solved, if the path takes all."""
        self.small.rates[0], self.small.rates[1] = self.small.rates[0] + self.small.rates[1], 0
        self.small.em_step()
        return self.small.likelihood(self.small.rates.data())

    cdef double estimate(self, Proposal proposal) except *:
        """The gain from adding a path, or from putting it in its parent's place."""
        cdef double before = self.isolate(proposal) + self.proposer.cost(proposal.path)
        cdef double gain = self.small.solve(10 * TOLERANCE) - before
        if proposal.parent < 0 or gain + self.proposer.cost(proposal.parent) < -NEAR_MISS:
            return gain
        gain -= self.proposer.nesting_cost(proposal.path, proposal.parent)
        return max(gain, self.without_parent() - before + self.proposer.cost(proposal.parent))

    cdef double evaluate(self, vector[int32_t] &paths, vector[double] &rates) except *:
        """Fit the paths, drop those that get nothing, and return the score."""
        cdef double score = self.mixture.fit(paths, rates, TOLERANCE)
        cdef int i
        cdef int32_t inner
        for i in range(<int>paths.size() - 1, -1, -1):
            if rates[i] > 0:
                score -= self.proposer.cost(paths[i])
            else:
                paths.erase(paths.begin() + i)
                rates.erase(rates.begin() + i)
        for inner in paths:
            score -= self.nesting(inner, paths)
        if score > self.score - FORGOTTEN:
            self.tried.emplace_back()
            self.tried.back().score, self.tried.back().paths = score, paths
        return score

    cdef double nesting(self, int32_t inner, vector[int32_t] &paths) noexcept nogil:
        cdef double cost = 0
        cdef int32_t outer
        for outer in paths:
            cost = max(cost, self.proposer.nesting_cost(inner, outer))
        return cost

    cdef bint attempt(self, int32_t add, int32_t also_add, int32_t drop, int32_t also_drop) except -1:
        """Make the change if it raises the score. -1 stands for no path."""
        cdef vector[int32_t] paths
        cdef vector[double] rates
        cdef double score, typical = 0
        cdef size_t i
        if self.banned >= 0 and self.banned in (add, also_add):
            return False
        for i in range(self.chosen.size()):
            typical += self.rates[i] / self.chosen.size()
        for i in range(self.chosen.size()):
            if self.chosen[i] != drop and self.chosen[i] != also_drop:
                paths.push_back(self.chosen[i])
                rates.push_back(self.rates[i])
        if add >= 0 and self.rank(add) < 0:
            paths.push_back(add)
            rates.push_back(self.rates[self.rank(drop)] if drop >= 0 else typical / 3 if typical else self.mixture.first_rate(add))
        if also_add >= 0 and self.rank(also_add) < 0:
            paths.push_back(also_add)
            rates.push_back(self.rates[self.rank(also_drop)])
        score = self.evaluate(paths, rates)
        if score < self.score + LEAST_GAIN:
            return False
        self.score = score
        self.chosen.swap(paths)
        self.rates.swap(rates)
        self.mixture.expect(self.chosen, self.rates, self.expected)
        return True

    cdef bint make(self, Proposal move) except -1:
        cdef bint added
        if move.parent < 0:
            return self.attempt(move.path, -1, -1, -1)
        added = self.attempt(move.path, -1, -1, -1)
        if self.rank(move.parent) < 0:
            return added
        return self.attempt(move.path, -1, move.parent, -1) or added

    cdef bint improve(self, int64_t budget) except -1:
        """One round: additions and replacements, the most promising first; then exchanges; then removals."""
        cdef vector[Move] moves
        cdef Move move
        cdef Proposal proposal
        cdef int32_t path
        cdef int failures = 0
        cdef bint changed = False
        cdef size_t i
        self.proposer.propose(self.chosen, self.expected, budget)
        for proposal in self.proposer.proposals:
            if self.rank(proposal.path) < 0 and (self.steps() < budget or self.chosen.empty()):
                move = Move(self.estimate(proposal), proposal)
                if move.gain > -NEAR_MISS:
                    moves.push_back(move)
        sort(moves.begin(), moves.end(), better)
        for move in moves:
            if failures >= PATIENCE or (changed and self.steps() >= budget):
                break
            if self.rank(move.proposal.path) >= 0 or (move.proposal.parent >= 0 and self.rank(move.proposal.parent) < 0):
                continue
            if changed and (move.gain <= 0 or self.estimate(move.proposal) < 0.7 * move.gain):
                continue
            if self.make(move.proposal):
                changed = True
            else:
                failures += 1
        for i in range(0, self.proposer.exchanges.size(), 2):
            if self.steps() < budget:
                changed |= self.exchange(self.proposer.exchanges[i], self.proposer.exchanges[i + 1])
        self.kept = self.chosen
        for path in self.kept:
            if self.chosen.size() > 1 and self.rank(path) >= 0 and self.steps() < budget:
                changed |= self.attempt(-1, -1, path, -1)
        return changed

    cdef bint exchange(self, Proposal a, Proposal b) except -1:
        if self.rank(a.parent) < 0 or self.rank(b.parent) < 0:
            return False
        return self.attempt(a.path, b.path, a.parent, b.parent)

    cdef inline int64_t steps(self) noexcept nogil:
        return self.small.steps + self.mixture.problem.steps

    cdef void climb(self, int64_t budget) except *:
        self.mixture.expect(self.chosen, self.rates, self.expected)
        while self.improve(budget) and self.steps() < budget:
            pass

    cdef void shake(self, int64_t budget) except *:
        """Leave a local optimum: climb again without each path in turn, and keep the best that is found."""
        cdef vector[int32_t] best = self.chosen
        cdef vector[double] rates = self.rates
        cdef double score = self.score
        cdef size_t at = 0
        while at < best.size() and best.size() > 1 and self.steps() < budget:
            self.chosen, self.rates = best, rates
            self.chosen.erase(self.chosen.begin() + at)
            self.rates.erase(self.rates.begin() + at)
            self.score = self.evaluate(self.chosen, self.rates)
            self.banned = best[at]
            self.climb(budget)
            self.banned = -1
            if self.score > score - NEAR_MISS:
                self.climb(budget)
            if self.score > score + LEAST_GAIN:
                best, rates, score = self.chosen, self.rates, self.score
            else:
                at += 1
        self.chosen, self.rates, self.score = best, rates, score

    def run(self, int64_t budget, int64_t spare):
        """Return whether the search ended within its budget. `spare` steps may improve its choice."""
        self.banned = -1
        self.climb(budget)
        finished = self.steps() < budget
        self.shake(min(budget, self.steps() + spare))
        return finished

    def losses(self, double least):
        """For each path of a set that was tried and lost less than `least`: the best such change in score."""
        cdef unordered_map[int32_t, double] best
        cdef int32_t path
        cdef size_t i
        for i in range(self.tried.size()):
            if self.tried[i].score > self.score + least:
                for path in self.tried[i].paths:
                    best[path] = max(best[path], self.tried[i].score) if best.count(path) else self.tried[i].score
        return {tuple(self.mixture.paths[path]): loss - self.score for path, loss in sorted((<dict>best).items())}

    def lead(self, paths):
        """Of the choice over the best set that was tried with none of these paths."""
        cdef vector[int32_t] numbers = self.mixture.intern_all(paths)
        cdef double lead = FORGOTTEN
        cdef size_t i
        for i in range(self.tried.size()):
            if self.score - self.tried[i].score < lead and not shares(self.tried[i].paths, numbers):
                lead = self.score - self.tried[i].score
        return min(lead, self.score)

    cdef double own_fragments(self, int32_t path) noexcept nogil:
        """Those that the path could have given, and none of the paths counted in `claims`."""
        cdef double total = 0
        cdef Entry entry
        for entry in self.mixture.columns[path]:
            if entry.index < self.claims.size() and entry.weight >= PLAUSIBLE and not self.claims[entry.index]:
                total += self.mixture.counts[entry.index]
        return total

    cdef void claim(self, int32_t path, int change) noexcept nogil:
        cdef Entry entry
        for entry in self.mixture.columns[path]:
            if entry.index < self.claims.size() and entry.weight >= PLAUSIBLE:
                self.claims[entry.index] += change

    def appraise_chosen(self):
        """A row for each chosen path, as `Appraisal` has it. This comes before `appraise_others`."""
        cdef vector[int32_t] paths
        cdef vector[double] rates
        cdef int32_t path
        cdef size_t i
        cdef double whole = self.mixture.fit(self.chosen, self.rates, TOLERANCE), gain, cost
        self.claims.assign(self.mixture.splits.shape[0], 0)
        for path in self.chosen:
            self.claim(path, 1)
        rows = []
        for i in range(self.chosen.size()):
            paths, rates, path = self.chosen, self.rates, self.chosen[i]
            paths.erase(paths.begin() + i)
            rates.erase(rates.begin() + i)
            gain, cost = whole - self.mixture.fit(paths, rates, TOLERANCE), self.proposer.cost(path) + self.nesting(path, paths)
            self.claim(path, -1)
            rows.append((
                tuple(self.mixture.paths[path]), i, True, self.rates[i] * self.mixture.exposures[path],
                gain, gain - cost, 0.0, self.own_fragments(path),
            ))
            self.claim(path, 1)
        return rows

    def appraise_others(self, replacements, runners_up, double least, int64_t budget):
        """Rows for the neighbours of the chosen paths that lose less than `least`, and for all that are given.

        Each of those is a path and the rank of its parent, or -1.
        """
        cdef vector[int32_t] pieces
        cdef Proposal proposal
        cdef size_t i, own
        cdef double before, gain, added, replaced, rate
        cdef bint replaces
        budget += self.steps()
        self.mixture.expect(self.chosen, self.rates, self.expected)
        self.proposer.propose(self.chosen, self.expected, budget)
        own = self.proposer.proposals.size()
        for pieces, parent in runners_up + replacements:
            proposal = Proposal(self.proposer.intern(pieces), self.chosen[parent] if parent >= 0 else -1)
            self.proposer.proposals.push_back(proposal)
        rows = []
        for i in range(self.proposer.proposals.size()):
            proposal = self.proposer.proposals[i]
            if proposal.path < 0 or self.rank(proposal.path) >= 0 or (i < own and self.steps() > budget):
                continue
            before = self.isolate(proposal)
            gain = self.small.solve(10 * TOLERANCE) - before
            rate, replaced = self.small.rates[0], -HUGE_VAL
            added = gain - self.proposer.cost(proposal.path) - self.nesting(proposal.path, self.chosen)
            if proposal.parent >= 0:
                replaced = self.without_parent() - before - self.proposer.cost(proposal.path) + self.proposer.cost(proposal.parent)
            if i < own and max(added, replaced) < least:
                continue
            replaces = proposal.parent >= 0 and (i >= own + len(runners_up) or replaced > added)
            if replaces:
                rate = self.small.rates[0]
                self.claim(proposal.parent, -1)
            rows.append((
                tuple(self.mixture.paths[proposal.path]), self.rank(proposal.parent), replaces,
                rate * self.mixture.exposures[proposal.path], gain, added, replaced, self.own_fragments(proposal.path),
            ))
            if replaces:
                self.claim(proposal.parent, 1)
        return rows


cdef bint shares(vector[int32_t] &paths, vector[int32_t] &others) noexcept nogil:
    cdef int32_t path, other
    for path in paths:
        for other in others:
            if path == other:
                return True
    return False


cdef bint better(const Move &a, const Move &b) noexcept nogil:
    if a.gain != b.gain:
        return a.gain > b.gain
    if a.proposal.path != b.proposal.path:
        return a.proposal.path < b.proposal.path
    return a.proposal.parent < b.proposal.parent
