"""Seeding and growing. See backbones.py."""

import numpy as np

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.algorithm cimport lower_bound, reverse
from libcpp.vector cimport vector

from spata.kmers cimport (
    DOUBTFUL, LETTER, UNKNOWN, KeyIndex, are_equal, kmer_at, prefetch, reserve_table, reverse_complement, to_array,
)

cdef enum:
    FREE = 0
    RELEASED = 1  # free, and known to be of another copy than an earlier backbone
    SHARED = 2  # laid where two copies are alike, so the other may borrow it
    TAKEN = 3

cdef enum:
    MAX_TRIES = 3  # a read may join and leave one backbone this often, or a tandem repeat would never end
    MAX_CANDIDATES = 400  # reads looked at for one k-mer
    THIN_KMERS = 8192  # up to here, room is made as if no two reads shared one
    AHEAD = 32  # k-mers that are fetched from memory together, in a bin that has more
    FETCHED = 4  # reads of each
    WELL_READ = 8  # on a backbone of so many reads, a base that only one covers is doubtful
    SURE_VOTE = 4  # a good base outweighs this many doubtful ones
    CLIP = 12  # bases at either end of a read that may be foreign
    CLIPPED_DIFFERENCES = 3  # fewer among them are errors
    TAIL_DISCOUNT = 16  # of a read's say in the bases that may be foreign
    PHASE_WEIGHT = 64  # the say of a fragment that is known to be of this copy; one of another has as much less
    SITE_READS = 3  # good bases of each kind that make a site, where copies or alleles differ
    SITE_SHARE = 16  # the rarer is at least one in so many
    COPY_SITES = 4  # so many sites
    COPY_SPAN = 400  # within so many bases may be two copies, and are grown apart
    GUIDE_STEPS = 20  # for each base that is placed on the genome
    LONGEST_BORROWED = 1000  # bases that a copy may grow on shared reads alone


cdef struct Errors:
    int halves  # a difference at a doubtful base counts half
    int run, longest_run


cdef struct Laid:
    int32_t read  # twice its number, plus 1 if reverse-complemented
    int start, end  # on the backbone
    int first, last  # likewise, without what is clipped
    const uint8_t *bases
    Errors errors
    uint8_t state  # before it was laid


cdef struct Entry:  # a k-mer of a read
    int32_t read  # as in `Laid`
    int32_t offset
    uint32_t origin  # of the read's bases


cdef struct Foreseen:
    uint64_t kmer
    int32_t number


cdef struct Phase:  # how a fragment stands to one backbone
    int32_t backbone
    int16_t agreed, dissented


cdef inline void tally(Errors *errors, uint8_t base, uint8_t consensus) noexcept nogil:
    if not (base ^ consensus) & LETTER:
        errors.run = 0
    elif (base | consensus) & DOUBTFUL:
        errors.halves += 1
    else:
        errors.halves += 2
        errors.run += 1
        errors.longest_run = max(errors.longest_run, errors.run)


cdef inline bint tolerable(Errors *errors, int length, double e1, int e2) noexcept nogil:
    return errors.halves <= 2 * e1 * length and errors.longest_run <= e2


cdef inline int say(uint8_t base) noexcept nogil:
    """`SURE_VOTE` for a good base, 1 for a doubtful one and 0 for an N, without a branch."""
    return (SURE_VOTE | 1 << DOUBTFUL) >> (base & (DOUBTFUL | UNKNOWN)) & 15


cdef inline bint is_site(int own, int other) noexcept nogil:
    return min(own, other) >= SITE_READS and SITE_SHARE * min(own, other) >= max(own, other)


cdef inline bint any_vote(int32_t *column) noexcept nogil:
    return column[0] or column[1] or column[2] or column[3]


cdef inline uint8_t call_base(int32_t *column, int best) noexcept nogil:
    cdef int letter
    for letter in range(4):
        if column[letter] > column[best]:
            best = letter
    if not column[best]:
        return UNKNOWN | DOUBTFUL
    cdef int others = column[0] + column[1] + column[2] + column[3] - column[best]
    return best | DOUBTFUL if column[best] - others < SURE_VOTE - 1 else best


def overlaps(const uint8_t[::1] a, const uint8_t[::1] b, double e1, int e2):
    cdef Errors errors = Errors(0, 0, 0)
    for i in range(a.shape[0]):
        tally(&errors, a[i], b[i])
    return tolerable(&errors, a.shape[0], e1, e2)


@cython.final
cdef class Grower:
    cdef:
        int k, e2, longest_read
        double e1
        bint by_longest_overlap, clips
        int64_t steps
        const int64_t[::1] offsets
        const uint8_t[::1] forward
        vector[uint8_t] backward, state, tries, foreign, backbone
        vector[int32_t] last_backbone
        KeyIndex index  # numbers the k-mers
        vector[Entry] entries  # by k-mer, and then the last read first
        vector[int32_t] entry_starts
        vector[int32_t] first_kmers  # the number of each read's, on either strand
        vector[Foreseen] foreseen  # the k-mers that the backbone is likely to have next
        size_t seen_so_far
        vector[Laid] growing, laid
        vector[Phase] phases
        vector[int] sites
        int32_t number
        int own_end  # of the last read that is not borrowed
        bint borrows
        object guide
        readonly int guesses  # sites, on backbones with a copy, at which no fragment knew the way
        int own_guesses
        # What has been grown
        vector[uint8_t] pool
        vector[uint16_t] depth
        vector[int64_t] starts
        vector[int32_t] read_counts, layout

    def __init__(self, bases, offsets, int k, double e1, int e2, bint by_longest_overlap, bint clips, guide):
        self.forward, self.offsets, self.clips, self.guide = bases, offsets, clips, guide
        self.k, self.e1, self.e2, self.by_longest_overlap = k, e1, e2, by_longest_overlap
        cdef int32_t read, count = self.offsets.shape[0] - 1
        reserve_table(self.backward, self.forward.shape[0] + 1)
        self.backward.resize(self.forward.shape[0] + 1)
        self.state.resize(count)
        self.tries.resize(count)
        self.foreign.resize(count)
        self.last_backbone.resize(count, -1)
        self.phases.resize(count // 2 + 1, Phase(-1, 0, 0))
        self.layout.resize(3 * count, -1)
        self.starts.push_back(0)
        for read in range(count):
            if self.length(read) < k:
                self.state[read] = TAKEN
                continue
            self.longest_read = max(self.longest_read, self.length(read))
            reverse_complement(self.bases(2 * read), self.length(read), &self.backward[self.offsets[read]])
        self.index_reads()

    cdef inline int length(self, int32_t read) noexcept nogil:
        return self.offsets[read + 1] - self.offsets[read]

    cdef inline const uint8_t *bases(self, int32_t oriented) noexcept nogil:
        if oriented & 1:
            return &self.backward[self.offsets[oriented >> 1]]
        return &self.forward[self.offsets[oriented >> 1]]

    cdef inline int next_offset(self, int32_t oriented, int offset) noexcept nogil:
        """A read's first k-mer is indexed, and a few more in case that one holds an error. -1 after the last."""
        cdef int last = min(self.length(oriented >> 1) - self.k, 3 * self.k)
        return -1 if offset == last else min(last, offset + (self.k if offset >= self.k else (self.k + 1) // 2))

    cdef void index_reads(self) except *:
        cdef int32_t oriented, number, at, count = 2 * self.state.size()
        cdef int offset
        cdef vector[uint64_t] keys  # each entry's k-mer, and then its number
        self.index.reserve(max(self.forward.shape[0] // 32, min(self.forward.shape[0] // 8, THIN_KMERS)))
        reserve_table(keys, self.forward.shape[0] // 6)
        self.first_kmers.resize(count)
        for oriented in range(count):
            offset = 0 if self.state[oriented >> 1] == FREE else -1
            while offset >= 0:
                keys.push_back(kmer_at(self.bases(oriented) + offset, self.k))
                offset = self.next_offset(oriented, offset)
        for at in range(keys.size()):
            self.index.prefetch(keys[min(at + AHEAD, <int32_t>keys.size() - 1)])
            keys[at] = self.index.intern(keys[at])
        self.entry_starts.resize(self.index.size() + 1)
        for at in range(keys.size()):
            self.entry_starts[keys[at]] += 1
        for number in range(self.index.size()):
            self.entry_starts[number + 1] += self.entry_starts[number]
        reserve_table(self.entries, keys.size())
        self.entries.resize(keys.size())
        at = 0
        for oriented in range(count):
            offset = 0 if self.state[oriented >> 1] == FREE else -1
            while offset >= 0:
                if not offset:
                    self.first_kmers[oriented] = keys[at]
                self.entry_starts[keys[at]] -= 1
                self.entries[self.entry_starts[keys[at]]] = Entry(oriented, offset, self.offsets[oriented >> 1])
                at, offset = at + 1, self.next_offset(oriented, offset)

    cdef inline int32_t reads_with(self, int32_t number) noexcept nogil:
        return self.entry_starts[number + 1] - self.entry_starts[number]

    cdef inline int32_t look_up(self, uint64_t kmer, const uint8_t *onward, int count) except -2:
        """The k-mer's number, or -1. The `count` bases `onward` are likely to follow it."""
        if self.entries.size() <= THIN_KMERS:
            return self.index.first(kmer)
        if self.seen_so_far == self.foreseen.size() or self.foreseen[self.seen_so_far].kmer != kmer:
            self.foresee(kmer, onward, min(count, <int>AHEAD))
        self.seen_so_far += 1
        return self.foreseen[self.seen_so_far - 1].number

    cdef void foresee(self, uint64_t kmer, const uint8_t *onward, int count) except *:
        """Five tables lead from a k-mer to a read's bases. Each is asked for many k-mers at once, to wait only once."""
        cdef uint64_t mask = (1ULL << 2 * self.k) - 1
        cdef int32_t numbers[AHEAD + 1]
        cdef int i, at, hits = 0
        cdef Entry *entry
        cdef const uint8_t *bases
        cdef const uint8_t *strands[2]
        strands[0], strands[1] = &self.forward[0], self.backward.data()
        self.foreseen.resize(count + 1)
        self.seen_so_far = 0
        for i in range(count + 1):
            if i:
                kmer = (kmer << 2 | onward[i - 1] & 3) & mask
            self.foreseen[i].kmer = kmer
            self.index.prefetch(kmer)
        for i in range(count + 1):
            numbers[hits] = self.foreseen[i].number = self.index.first(self.foreseen[i].kmer)
            hits += numbers[hits] >= 0
        for i in range(hits):
            prefetch(&self.entries[self.entry_starts[numbers[i]]])
        for i in range(hits):
            for at in range(min(self.reads_with(numbers[i]), <int>FETCHED)):
                entry = &self.entries[self.entry_starts[numbers[i]] + at]
                if self.state[entry.read >> 1] != TAKEN:
                    bases = strands[entry.read & 1] + entry.origin
                    prefetch(bases)
                    prefetch(bases + 64)
                    prefetch(&self.offsets[entry.read >> 1])
                    prefetch(&self.last_backbone[entry.read >> 1])

    cdef inline Phase *phase(self, Laid *laid) noexcept nogil:
        cdef Phase *phase = &self.phases[laid.read >> 2]
        if phase.backbone != self.number:
            phase[0] = Phase(self.number, 0, 0)
        return phase

    cdef bint fits(self, Laid *laid, int overlap) noexcept nogil:
        cdef int i = laid.first - laid.start, length = overlap - i
        laid.errors = Errors(0, 0, 0)
        while i < overlap and tolerable(&laid.errors, length, self.e1, self.e2):
            if i + 8 <= overlap and are_equal(laid.bases + i, &self.backbone[laid.start + i]):
                i, laid.errors.run = i + 8, 0
            else:
                tally(&laid.errors, laid.bases[i], self.backbone[laid.start + i])
                i += 1
        return tolerable(&laid.errors, length, self.e1, self.e2)

    cdef bint fits_clipped(self, Laid *laid, int overlap) noexcept nogil:
        cdef int i, differences = 0
        if 2 * (overlap - CLIP) < 3 * self.k - 4:
            return False
        for i in range(CLIP):
            differences += (laid.bases[i] ^ self.backbone[laid.start + i]) & LETTER != 0
        laid.first += CLIP
        if differences < CLIPPED_DIFFERENCES or not self.fits(laid, overlap):
            return False
        self.foreign[laid.read >> 1] = True
        return self.clips

    cdef void recruit(self, int32_t number, int at) except *:
        """Lay on the backbone the free reads that share its k-mer at `at`, which has this number, and overlap it."""
        cdef const Entry *entries = &self.entries[self.entry_starts[number]]
        cdef const uint8_t *state = self.state.data()
        cdef int32_t read
        cdef int i, overlap, seen = min(self.reads_with(number), <int>MAX_CANDIDATES), size = self.backbone.size()
        cdef uint8_t last_state = SHARED if self.borrows and size < self.own_end + LONGEST_BORROWED else RELEASED
        cdef Laid laid
        for i in range(seen):
            read = entries[i].read >> 1
            if state[read] > last_state or at < entries[i].offset:
                continue
            laid.read, laid.start, laid.state = entries[i].read, at - entries[i].offset, state[read]
            if self.last_backbone[read] != self.number:
                self.last_backbone[read], self.tries[read] = self.number, 0
            if self.tries[read] >= MAX_TRIES:
                continue
            laid.end, laid.bases = laid.start + self.length(read), self.bases(laid.read)
            laid.first, laid.last = laid.start, laid.end
            overlap = min(laid.end, size) - laid.start
            self.steps += overlap
            if not (self.fits(&laid, overlap) or self.fits_clipped(&laid, overlap)):
                continue
            self.tries[read] += 1
            self.state[read] = TAKEN
            self.borrows |= laid.state == RELEASED
            self.note_sites(&laid)
            if laid.end <= size:
                self.lay(&laid)
            else:
                self.growing.push_back(laid)
        self.steps += seen

    cdef inline void lay(self, Laid *laid) except *:
        self.laid.push_back(laid[0])
        if laid.state != SHARED:
            self.own_end = max(self.own_end, laid.last)

    cdef inline void note_site(self, Laid *laid, int at) noexcept nogil:
        cdef uint8_t base = laid.bases[at - laid.start]
        if base & DOUBTFUL:
            return
        if (base ^ self.backbone[at]) & LETTER:
            self.phase(laid).dissented += 1
        else:
            self.phase(laid).agreed += 1

    cdef void note_sites(self, Laid *laid) noexcept nogil:
        cdef int i = lower_bound(self.sites.begin(), self.sites.end(), laid.first) - self.sites.begin()
        while i < self.sites.size() and self.sites[i] < laid.last:
            self.note_site(laid, self.sites[i])
            i += 1

    cdef void vote(self) except *:
        """Add the next base."""
        cdef int sure[4]
        cdef int i, best, rival = 0, size = self.backbone.size()
        cdef uint8_t base = 0, letters = 0
        sure[:] = [0, 0, 0, 0]
        for i in range(self.growing.size()):
            base = self.growing[i].bases[size - self.growing[i].start]
            sure[base & 3] += not base & DOUBTFUL
            letters |= 1 << (base & 3)
        best = base & 3
        if letters == 1 << best:
            self.backbone.push_back(best if sure[best] else best | DOUBTFUL)
            return
        for i in range(4):
            best = i if sure[i] > sure[best] else best
        for i in range(4):
            rival = max(rival, sure[i]) if i != best else rival
        cdef bint parting = not self.by_longest_overlap and is_site(sure[best], rival + 1)
        best = self.weigh(parting)
        self.backbone.push_back(best if sure[best] else best | DOUBTFUL)
        if parting:
            self.sites.push_back(size)
            for i in range(self.growing.size()):
                self.note_site(&self.growing[i], size)

    cdef int weigh(self, bint parting) except -1:
        """Settle a disputed base. A read's say is its overlap to the fourth power, so a repeat cannot divert it.

        Where copies part, the earlier sites of a read and its mate say which copy it follows.
        """
        cdef double votes[4]
        cdef double weight
        cdef int i, at, standing, known = 0, best = 0, size = self.backbone.size()
        cdef uint8_t base
        cdef Laid *laid
        votes[:] = [0, 0, 0, 0]
        for i in range(self.growing.size()):
            laid = &self.growing[i]
            at = size - laid.start
            base = laid.bases[at]
            weight = at * say(base)
            if self.by_longest_overlap:
                votes[base & 3] = max(votes[base & 3], weight)
                continue
            standing = self.phase(laid).agreed - 2 * self.phase(laid).dissented
            if standing < 0 or laid.errors.halves > 1 or laid.state == SHARED:
                weight /= PHASE_WEIGHT
            elif standing and parting:
                weight *= PHASE_WEIGHT
            known += standing != 0
            votes[base & 3] += weight * at * at * at / (TAIL_DISCOUNT if self.clips and laid.end - size <= CLIP else 1)
        for i in range(1, 4):
            if votes[i] > votes[best]:
                best = i
        if parting and known < 2 and self.sites.size():
            self.own_guesses += 1
            if self.guide is not None:
                return self.ask_guide(best)
        return best

    cdef int ask_guide(self, int favourite) except -1:
        """The letter with which the backbone fits the genome best, of those that several reads offer."""
        cdef int i, size = self.backbone.size()
        cdef int first = max(0, self.sites[max(0, <int>self.sites.size() - COPY_SITES)] - 2 * self.k, size - 2 * LONGEST_BORROWED)
        cdef Laid *laid
        ways = [[], [], [], []]
        for i in range(self.growing.size()):
            laid = &self.growing[i]
            if not laid.bases[size - laid.start] & DOUBTFUL:
                ways[laid.bases[size - laid.start] & 3].append(laid.bases[size - laid.start : laid.end - laid.start])
        past = self.backbone.data()[first:size]
        self.steps += GUIDE_STEPS * (size - first)
        misfits = [
            (self.guide(past, max(own, key=len)), letter != favourite, letter)
            for letter, own in enumerate(ways) if len(own) >= SITE_READS - 1
        ]
        return min(misfits)[2]

    cdef void extend(self) except *:
        """Grow rightwards, a base at a time, until no read hangs over the end."""
        cdef int i, kept, size = self.backbone.size()
        cdef uint64_t kmer = 0, mask = (1ULL << 2 * self.k) - 1
        cdef uint8_t base
        cdef Laid *laid
        cdef int32_t number, first = max(0, size - 2 * self.longest_read)
        self.own_end = size
        for i in range(first, size):
            kmer = (kmer << 2 | self.backbone[i] & 3) & mask
            number = self.look_up(kmer, self.backbone.data() + i + 1, size - i - 1) if i + 1 - first >= self.k else -1
            if number >= 0:
                self.recruit(number, i + 1 - self.k)
        while self.growing.size():
            self.vote()
            base, kept = self.backbone.back(), 0
            for i in range(self.growing.size()):
                laid = &self.growing[i]
                if (laid.bases[size - laid.start] ^ base) & LETTER or laid.errors.run:
                    tally(&laid.errors, laid.bases[size - laid.start], base)
                    if not tolerable(&laid.errors, laid.end - laid.start, self.e1, self.e2):
                        self.leave(laid, size)
                        continue
                if laid.end == size + 1:
                    self.lay(laid)
                else:
                    if kept != i:
                        self.growing[kept] = laid[0]
                    kept += 1
            self.steps += self.growing.size()
            self.growing.resize(kept)
            size += 1
            kmer = (kmer << 2 | base & 3) & mask
            if kept:
                laid = &self.growing.back()
                number = self.look_up(kmer, laid.bases + size - laid.start, laid.end - size)
            else:
                number = self.index.first(kmer)
            if number >= 0:
                self.recruit(number, size - self.k)

    cdef void leave(self, Laid *laid, int at) except *:
        """A read that differs only in its last bases is laid without them."""
        cdef Laid clipped = laid[0]
        clipped.last = laid.end - CLIP
        if self.clips and at >= clipped.last >= clipped.first + self.k:
            self.lay(&clipped)
        else:
            self.state[laid.read >> 1] = laid.state

    cdef void turn_around(self) except *:
        cdef vector[uint8_t] old = self.backbone
        cdef int i, size = old.size()
        cdef Laid *laid
        reverse_complement(old.data(), size, self.backbone.data())
        for i in range(self.laid.size()):
            laid = &self.laid[i]
            laid.read ^= 1
            laid.start, laid.end, laid.bases = size - laid.end, size - laid.start, self.bases(laid.read)
            laid.first, laid.last = size - laid.last, size - laid.first
        reverse(self.sites.begin(), self.sites.end())
        for i in range(self.sites.size()):
            self.sites[i] = size - 1 - self.sites[i]

    cdef void pile_up(self, vector[int32_t] &votes, bint borrowed) noexcept nogil:
        cdef int i
        cdef uint8_t base
        cdef int32_t *columns = votes.data()
        cdef Laid laid
        for laid in self.laid:
            if (laid.state == SHARED) == borrowed:
                for i in range(laid.first, laid.last):
                    base = laid.bases[i - laid.start]
                    columns[4 * i + (base & 3)] += say(base)

    cdef bint has_dense_sites(self, vector[int32_t] &votes) except -1:
        """Find the sites again, from the reads that stayed."""
        cdef int i, letter, own, other
        cdef bint dense = False
        self.sites.clear()
        for i in range(self.backbone.size()):
            own, other = self.backbone[i] & 3, 0
            for letter in range(1, 4):
                other = max(other, votes[4 * i + (own ^ letter)])
            if is_site(votes[4 * i + own] // SURE_VOTE, other // SURE_VOTE):
                self.sites.push_back(i)
                dense |= self.sites.size() >= COPY_SITES and i - self.sites[self.sites.size() - COPY_SITES] <= COPY_SPAN
        return dense

    cdef bint release_other_copy(self) except -1:
        """Free the fragments that differ at the sites, if several do so more than once, and share the neutral."""
        cdef int i, kept = 0, linked = 0
        cdef Phase *phase
        for i in range(self.laid.size()):
            self.phase(&self.laid[i])[0] = Phase(self.number, 0, 0)
        for i in range(self.laid.size()):
            self.note_sites(&self.laid[i])
        for i in range(self.laid.size()):
            phase = self.phase(&self.laid[i])
            linked += phase.dissented > phase.agreed + 1
        if linked < 2 * SITE_READS:
            return False
        for i in range(self.laid.size()):
            phase = self.phase(&self.laid[i])
            if i and phase.dissented > phase.agreed:
                self.state[self.laid[i].read >> 1] = SHARED if self.laid[i].state == SHARED else RELEASED
                continue
            if not phase.agreed:
                self.state[self.laid[i].read >> 1] = SHARED
            self.laid[kept] = self.laid[i]
            kept += 1
        self.laid.resize(kept)
        return True

    cdef void finish(self) except *:
        """Call every base again from all the reads laid on it, and keep the backbone."""
        cdef int i, depth = 0, count = 0, size = self.backbone.size(), first = size, last = 0
        cdef vector[int32_t] votes = vector[int32_t](4 * size), borrowed, changes = vector[int32_t](size + 1)
        cdef int32_t *column
        cdef Laid laid
        self.pile_up(votes, False)
        if self.sites.size() and self.has_dense_sites(votes) and self.release_other_copy():
            self.guesses += self.own_guesses
            votes.assign(4 * size, 0)
            self.pile_up(votes, False)
        if self.borrows:
            borrowed.resize(4 * size)
            self.pile_up(borrowed, True)
        for laid in self.laid:
            changes[laid.first] += 1
            changes[laid.last] -= 1
            if laid.state != SHARED:
                first, last, count = min(first, laid.first), max(last, laid.last), count + 1
        if self.clips and count >= WELL_READ and last - first > self.k + 2 * CLIP:
            first, last = first + CLIP, last - CLIP
        for laid in self.laid:
            if laid.state != SHARED:
                i = 3 * (laid.read >> 1)
                self.layout[i], self.layout[i + 1], self.layout[i + 2] = self.number, laid.start - first, laid.read & 1
        for i in range(last):
            column, depth = &votes[4 * i], depth + changes[i]
            if self.borrows and column[0] + column[1] + column[2] + column[3] < SURE_VOTE and any_vote(&borrowed[4 * i]):
                column = &borrowed[4 * i]
            if i >= first:
                self.pool.push_back(call_base(column, self.backbone[i] & 3) | DOUBTFUL * (depth == 1 and count >= WELL_READ))
                self.depth.push_back(min(depth, 0xFFFF))
        self.starts.push_back(self.pool.size())
        self.read_counts.push_back(count)
        self.number += 1

    def seed_depths(self):
        cdef int32_t read, count = self.state.size()
        depths = np.zeros(count, np.int32)
        cdef int32_t[::1] depth = depths
        for read in range(count):
            if self.state[read] == FREE:
                depth[read] = min(self.reads_with(self.first_kmers[2 * read]), self.reads_with(self.first_kmers[2 * read + 1]))
        return depths

    def grow(self, const int64_t[::1] seeds, int64_t budget):
        cdef Py_ssize_t i
        cdef int32_t seed, size
        cdef const uint8_t *bases
        for i in range(seeds.shape[0]):
            seed = seeds[i]
            if self.state[seed] > RELEASED:
                continue
            if self.steps > budget:
                return False
            bases, size = self.bases(2 * seed), self.length(seed)
            self.laid.assign(1, Laid(2 * seed, 0, size, 0, size, bases, Errors(0, 0, 0), FREE))
            self.backbone.assign(bases, bases + size)
            self.borrows, self.own_guesses = self.state[seed] == RELEASED, 0
            self.state[seed] = TAKEN
            self.sites.clear()
            self.extend()
            self.turn_around()
            self.extend()
            self.finish()
        return True

    def foreign_starts(self):
        cdef int count = 0
        cdef uint8_t flag
        for flag in self.foreign:
            count += flag
        return count

    def result(self):
        return (
            to_array(self.pool.data(), self.pool.size(), np.uint8),
            to_array(self.starts.data(), self.starts.size(), np.int64),
            to_array(self.depth.data(), self.depth.size(), np.uint16),
            to_array(self.read_counts.data(), self.read_counts.size(), np.int32),
            to_array(self.layout.data(), self.layout.size(), np.int32).reshape(-1, 3),
        )
