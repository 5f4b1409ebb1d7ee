"""Patching and cutting. See patching.py.

A *column* is a base of the graph: twice the position of the backbone base that first showed it, plus 1
when read on the other strand. Patching gives every backbone base its column. Cutting ends a vertex
wherever some backbone steps to a column that is not the next one.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport llabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from spata.kmers cimport (
    DOUBTFUL, LETTER, REPEAT, Extension, KeyIndex, Window, extend_left, extend_right, reverse_complement, to_array,
)

cdef enum:
    PENALTY = 7  # high, so that a match seldom runs past a splice junction by chance
    DROP = 18
    MAX_COPIES = 8  # earlier places tried for one k-mer
    END_SLACK = 3  # a match this near a backbone's end counts as reaching it
    FLANK = 24  # bases compared beyond a match
    ALIKE_FLANK = 16  # this many of them equal: the match is part of a diverged repeat, not a shared exon
    MIN_REPEAT_MATCH = 70  # such a match, or one between two places on the genome, is believed only when this long
    BASES_PER_MISMATCH = 50  # and this much longer for each mismatch
    MIN_REMAINDER = 4  # of a match, once longer ones have taken their part
    MARGIN = 8  # bases left unglued at a fork; see zipping.py
    WELL_PLACED = 5  # the depth from which two backbones at one place on the genome are glued within a repeat
    COPY_DIFFERENCES = 3  # so many beyond what alleles explain, or between two places on the genome, tell copies
    SHORTEST_COPY = 350  # longer than a common repeat, such as Alu, in which a backbone may have changed copy
    DRIFT = 40  # by which indels may shift two copies
    DWARFED = 25  # a backbone is noise if the one it patches is this many times deeper

cdef double MOST_DIVERGENCE = 0.04  # of alleles at one place. Beyond it the genome is taken to lack a copy


cdef struct Patch:
    int start, end  # on the new backbone
    int64_t target  # the position that `start` matches
    int step  # 1, or -1 on the other strand
    int other, score  # the backbone that it matches, and how well
    int differences  # that several reads have on either side
    int apart, together  # those of them at which the genome has the two sides at two places, and at one


@cython.final
cdef class Patcher:
    cdef:
        const uint8_t[::1] bases
        const int64_t[::1] starts, places
        const uint16_t[::1] depth
        vector[double] mean_depths
        int k
        double e1, allele_divergence
        KeyIndex index
        vector[int64_t] entry_positions, columns
        vector[int32_t] entry_backbones
        vector[int32_t] visited  # the last backbone glued to each base. Gluing one twice would make a cycle
        vector[uint8_t] flipped, cuts
        vector[uint8_t] shared  # whether the k-mer that ends at each base may be elsewhere too. Most are not
        vector[Patch] found, tried
        vector[Patch] unlike  # those tried that have differences
        vector[pair[int64_t, int64_t]] jumps

    def __init__(self, bases, starts, depth, places, int k, double e1, double allele_divergence):
        self.bases, self.starts, self.depth, self.places, self.k, self.e1 = bases, starts, depth, places, k, e1
        self.allele_divergence = allele_divergence
        cdef int64_t backbone, at, total
        for backbone in range(self.starts.shape[0] - 1):
            total = 0
            for at in range(self.starts[backbone], self.starts[backbone + 1]):
                total += self.depth[at]
            self.mean_depths.push_back(<double>total / (self.starts[backbone + 1] - self.starts[backbone]))
        self.columns.resize(self.bases.shape[0], -1)
        self.visited.resize(self.bases.shape[0], -1)
        self.cuts.resize(self.bases.shape[0] + 1)

    cdef void try_hit(self, int backbone, int at, bint flipped, int32_t entry) except *:
        cdef int64_t origin = self.starts[backbone], position = self.entry_positions[entry] >> 1
        cdef int size = self.starts[backbone + 1] - origin, other = self.entry_backbones[entry]
        cdef int step = 1 if flipped == (self.entry_positions[entry] & 1) else -1
        cdef int64_t facing = position if step == 1 else position + self.k - 1
        cdef Patch patch
        cdef int i
        for i in range(<int>self.tried.size() - 1, max(-1, <int>self.tried.size() - 4 * MAX_COPIES), -1):
            patch = self.tried[i]
            if patch.step == step and at < patch.end and patch.target + step * (at - patch.start) == facing:
                return
        cdef const uint8_t *query = &self.bases[origin + at]
        cdef const uint8_t *target = &self.bases[position]
        if step == -1:
            at = size - at - self.k
            query = &self.flipped[at]
        cdef int room_left = min(at, position - self.starts[other])
        cdef int room_right = min(size - at, self.starts[other + 1] - position)
        cdef Extension left = extend_left(query, target, room_left, PENALTY, DROP)
        cdef Extension right = extend_right(query, target, room_right, PENALTY, DROP)
        cdef int before = left.length, after = right.length
        cdef bint repeat = False
        cdef int margin_left = 0, margin_right = 0
        if closes(&left, room_left):
            before = room_left
        else:
            margin_left = MARGIN
            repeat |= room_left - before >= FLANK and alike(query - before - FLANK, target - before - FLANK)
        if closes(&right, room_right):
            after = room_right
        else:
            margin_right = MARGIN
            repeat |= room_right - after >= FLANK and alike(query + after, target + after)
        cdef int length = before + after, mismatches = left.mismatches + right.mismatches
        if step == 1:
            patch = Patch(at - before, at + after, position - before, 1, other, length - (PENALTY + 1) * mismatches, 0, 0, 0)
        else:
            patch = Patch(size - at - after, size - at + before, position + after - 1, -1, other, length - (PENALTY + 1) * mismatches, 0, 0, 0)
        if mismatches:
            self.compare(origin, &patch)
        self.tried.push_back(patch)
        if length < self.k or length - left.score - right.score > (PENALTY + 1) * self.e1 * length + 2 * END_SLACK:
            self.salvage(backbone, patch)
            return
        if length < MIN_REPEAT_MATCH + BASES_PER_MISMATCH * mismatches:
            if repeat or unique_bases(query - before, length) < self.k or self.placed_apart(origin, &patch):
                if mismatches > 1 or not self.placed_together(backbone, other, &patch):
                    self.salvage(backbone, patch)
                    return
        if step == -1:
            margin_left, margin_right = margin_right, margin_left
        patch.start, patch.end, patch.target = patch.start + margin_left, patch.end - margin_right, patch.target + step * margin_left
        self.found.push_back(patch)

    cdef void salvage(self, int backbone, Patch patch) except *:
        """Of a match that is not believed, keep the stretch that the genome has both sides of at one place.

        A backbone that strays into another copy of a repeat matches the true one on and on, ever worse.
        """
        cdef int64_t here, there, origin = self.starts[backbone]
        cdef int at, run = 0, longest = 0, end = 0
        if min(self.mean_depths[backbone], self.mean_depths[patch.other]) < WELL_PLACED:
            return
        for at in range(patch.start, patch.end):
            here, there = origin + at, patch.target + patch.step * (at - patch.start)
            run = run + 1 if self.places[here] and self.places[here] == self.places[there] else 0
            if (self.bases[here] ^ self.bases[there] ^ (3 if patch.step < 0 else 0)) & LETTER:
                run = 0
            if run > longest:
                longest, end = run, at + 1
        if longest >= 2 * self.k:
            at = end - longest + (MARGIN if end > longest else 0)
            end -= MARGIN if origin + end < self.starts[backbone + 1] else 0
            self.found.push_back(Patch(at, end, patch.target + patch.step * (at - patch.start), patch.step, patch.other, longest, 0, 0, 0))

    cdef void compare(self, int64_t origin, Patch *patch) except *:
        cdef int64_t here, there = patch.target
        cdef uint8_t own, other
        for here in range(origin + patch.start, origin + patch.end):
            own, other = self.bases[here], self.bases[there] ^ (3 if patch.step < 0 else 0)
            if (own ^ other) & LETTER and not (own | other) & DOUBTFUL and min(self.depth[here], self.depth[there]) > 1:
                patch.differences += 1
                if self.places[here] and self.places[there]:
                    patch.together += self.places[here] == self.places[there]
                    patch.apart += llabs(self.places[here] - self.places[there]) > patch.end - patch.start
            there += patch.step
        if patch.differences:
            self.unlike.push_back(patch[0])

    cdef bint is_copy(self, Patch *patch) noexcept nogil:
        """Do the matches in line with this one show another gene, however alike the two are here?"""
        cdef Patch other
        cdef int length = 0 if patch.differences else patch.end - patch.start, differences = 0, apart = 0, together = 0
        for other in self.unlike:
            if other.other == patch.other and other.step == patch.step:
                if llabs(other.target + other.step * (patch.start - other.start) - patch.target) <= DRIFT:
                    length, differences = length + other.end - other.start, differences + other.differences
                    apart, together = apart + other.apart, together + other.together
        if length < SHORTEST_COPY:
            return False
        if apart >= COPY_DIFFERENCES and apart > together:
            return True
        return differences >= COPY_DIFFERENCES + (MOST_DIVERGENCE if together > apart else self.allele_divergence) * length

    cdef bint placed_apart(self, int64_t origin, Patch *patch) noexcept nogil:
        """Does the genome say that the two sides of a patch are different copies?"""
        cdef int middle = (patch.end - patch.start) // 2
        cdef int64_t here = self.places[origin + patch.start + middle]
        cdef int64_t there = self.places[patch.target + patch.step * middle]
        return here != 0 and there != 0 and llabs(here - there) > patch.end - patch.start

    cdef bint placed_together(self, int backbone, int other, Patch *patch) noexcept nogil:
        """Does the genome say that they are one copy? Faint ones are left apart: most are intron."""
        cdef int64_t here, there
        cdef int i
        if min(self.mean_depths[backbone], self.mean_depths[other]) < WELL_PLACED:
            return False
        for i in range(patch.end - patch.start):
            here, there = self.places[self.starts[backbone] + patch.start + i], self.places[patch.target + patch.step * i]
            if here and there:
                return here == there
        return False

    cdef void find_patches(self, int backbone) except *:
        cdef int64_t origin = self.starts[backbone]
        cdef int end, size = self.starts[backbone + 1] - origin
        cdef int32_t entry
        cdef Window window
        self.found.clear()
        self.tried.clear()
        self.unlike.clear()
        self.flipped.resize(size)
        reverse_complement(&self.bases[origin], size, self.flipped.data())
        window.reset(self.k)
        for end in range(size):
            window.push(self.bases[origin + end])
            if self.shared[origin + end] and end + 1 >= self.k:
                entry = self.index.first(window.canonical())
                while entry >= 0:
                    self.try_hit(backbone, end + 1 - self.k, window.flipped(), entry)
                    entry = self.index.after(entry)
        cdef int kept = 0
        for end in range(self.found.size()):
            if not self.is_copy(&self.found[end]):
                self.found[kept] = self.found[end]
                kept += 1
        self.found.resize(kept)
        sort(self.found.begin(), self.found.end(), better)

    cdef inline int depth_at(self, Patch *patch) noexcept nogil:
        return self.depth[patch.target + patch.step * ((patch.end - patch.start) // 2)]

    cdef bint is_dwarfed(self, int backbone) noexcept nogil:
        cdef Patch patch
        cdef int64_t at
        cdef int deepest = 0
        cdef double mean = self.mean_depths[backbone]
        for at in range(self.starts[backbone], self.starts[backbone + 1]):
            deepest = max(deepest, self.depth[at])
        at = 0  # bases that only resemble a much deeper backbone, as a chain of reads with many errors does
        for patch in self.tried:
            if self.depth_at(&patch) >= DWARFED * mean:
                at += patch.end - patch.start
        if self.found.empty() and 2 * at >= self.starts[backbone + 1] - self.starts[backbone]:
            return True
        for patch in self.found:
            if self.depth_at(&patch) >= DWARFED * deepest:
                return True
        return False

    cdef inline int64_t column(self, Patch *patch, int offset) noexcept nogil:
        return self.columns[patch.target + patch.step * (offset - patch.start)] ^ (patch.step < 0)

    cdef void glue(self, int backbone) except *:
        """Give the backbone's bases their columns, the best patch first, and index what is new."""
        cdef int64_t origin = self.starts[backbone]
        cdef int i, start, end, size = self.starts[backbone + 1] - origin, run = 0
        cdef int64_t *columns = &self.columns[origin]
        cdef vector[int] patches = vector[int](size, -1)
        cdef Patch patch
        cdef Window window
        for patch in self.found:
            start, end = patch.start, patch.end
            while start < end and (columns[start] >= 0 or self.visited[self.column(&patch, start) >> 1] == backbone):
                start += 1
            while start < end and (columns[end - 1] >= 0 or self.visited[self.column(&patch, end - 1) >> 1] == backbone):
                end -= 1
            if end - start >= MIN_REMAINDER:
                for i in range(start, end):
                    columns[i] = self.column(&patch, i)
                    self.visited[columns[i] >> 1] = backbone
                    patches[i] = start
        window.reset(self.k)
        for i in range(size):
            if columns[i] < 0:
                columns[i] = 2 * (origin + i)
            if i and (columns[i] != following(columns[i - 1]) or (patches[i] < 0) != (patches[i - 1] < 0)):
                self.jumps.push_back(pair[int64_t, int64_t](columns[i - 1], columns[i]))
            run = 0 if patches[i] < 0 else run + 1 if i and patches[i] == patches[i - 1] else 1
            window.push(self.bases[origin + i])
            if self.shared[origin + i] and i + 1 >= self.k and run < self.k and not window.simple():
                if self.index.add(window.canonical(), MAX_COPIES) >= 0:
                    self.entry_positions.push_back((origin + i + 1 - self.k) << 1 | window.flipped())
                    self.entry_backbones.push_back(backbone)

    def patch(self, const int64_t[::1] order, const uint8_t[::1] counts, int word):
        cdef int backbone
        cdef int64_t at, run = 0, total = 0
        self.shared.resize(counts.shape[0])
        for at in range(counts.shape[0]):
            run = (run + 1) * (counts[at] > 1)
            self.shared[at] = run > self.k - word
            total += run > self.k - word
        self.index.reserve(total // 2)
        for backbone in order:
            self.find_patches(backbone)
            if not self.is_dwarfed(backbone):
                self.glue(backbone)

    def cut(self):
        cdef pair[int64_t, int64_t] jump
        cdef vector[int32_t] vertex_at = vector[int32_t](self.columns.size()), edges
        cdef vector[int64_t] bounds
        cdef vector[uint8_t] pool
        cdef int64_t at
        cdef int backbone, vertex = -1
        cdef bint joined
        for jump in self.jumps:
            self.cuts[(jump.first >> 1) + 1 - (jump.first & 1)] = True
            self.cuts[(jump.second >> 1) + (jump.second & 1)] = True
        for backbone in range(self.starts.shape[0] - 1):
            joined = False
            for at in range(self.starts[backbone], self.starts[backbone + 1]):
                if self.columns[at] != 2 * at:
                    joined = False
                    continue
                if self.cuts[at] or not joined:
                    vertex += 1
                    bounds.push_back(pool.size())
                    if joined:
                        edges.push_back(2 * vertex - 2)
                        edges.push_back(2 * vertex)
                joined = True
                vertex_at[at] = vertex
                pool.push_back(self.bases[at])
        bounds.push_back(pool.size())
        for jump in self.jumps:
            edges.push_back(2 * vertex_at[jump.first >> 1] + (jump.first & 1))
            edges.push_back(2 * vertex_at[jump.second >> 1] + (jump.second & 1))
        return (
            to_array(pool.data(), pool.size(), np.uint8),
            to_array(bounds.data(), bounds.size(), np.int64),
            to_array(edges.data(), edges.size(), np.int32).reshape(-1, 2),
        )


cdef inline int64_t following(int64_t column) noexcept nogil:
    return column - 2 if column & 1 else column + 2


cdef inline bint closes(Extension *extension, int room) noexcept nogil:
    """Does the match reach the end of a backbone, but for an error there?"""
    return room - extension.length <= END_SLACK or (
        extension.complete and extension.score - extension.final_score <= PENALTY - END_SLACK
    )


cdef inline int unique_bases(const uint8_t *bases, int length) noexcept nogil:
    cdef int i, count = 0
    for i in range(length):
        count += not bases[i] & REPEAT
    return count


cdef inline bint alike(const uint8_t *a, const uint8_t *b) noexcept nogil:
    cdef int i, same = 0
    for i in range(FLANK):
        same += not (a[i] ^ b[i]) & LETTER
    return same >= ALIKE_FLANK


cdef bint better(const Patch &a, const Patch &b) noexcept nogil:
    if a.score != b.score:
        return a.score > b.score
    return a.target < b.target if a.target != b.target else a.start < b.start
