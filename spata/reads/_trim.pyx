# distutils: extra_compile_args = -ftree-vectorize
"""Trims fragments of what was never RNA: UMIs, adapters, oligos, poly(G), poly(A), and ends too poor to use."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from spata.kmers cimport reverse_complement

from spata.reads import adapters, chunk
from spata.reads.alphabet import N
from spata.reads.artifacts import NO_ARTIFACTS


cpdef enum:
    MIN_READ_LENGTH = 20  # a shorter read cannot overlap another by k
    DOUBTFUL_BELOW = 20  # Phred: one error in a hundred
    POOR_BELOW = 10  # Phred: an end this poor is mostly noise. Harder trimming costs rare transcripts
    CORRECTION_MARGIN = 10  # Phred: a mate's base replaces a doubtful one if ten times surer
    MIN_OVERLAP = 16  # two words. A shorter insert leaves no read, and the known adapters find it
    PROBE_MISMATCHES = 4  # in the first MIN_OVERLAP bases: 1 chance shift in 25,000 gets a full comparison
    BASES_PER_MISMATCH = 10  # in an overlap or an adapter, where a doubtful base counts as a third
    MIN_RUN = 10  # the score of a tail of G, which by chance 1 read in 500,000 has
    RUN_PENALTY = 5  # for another base in it, against 1 for a match
    MIN_POLY_A = 6  # the same for poly(A), which is commoner, and whose remnant stays on a transcript
    POLY_A_PENALTY = 4
    DOUBTFUL_RUN_PENALTY = 1  # the same for a doubtful base, which says little
    RUN_DROP = 10  # a tail has ended once its score falls by more than two errors
    MIN_ADAPTER = 12  # the start of an adapter at a read's end, which by chance 1 read in a million has
    MIN_COMMON_ALONE = 2  # the same for the library's own adapter: a chance match costs a read two bases
    MIN_COMMON_PAIRED = 8  # the same in a pair, whose overlap would have shown it unless the mate is poor
    ADAPTER_STEM = 13  # this much of a common adapter is cut whatever follows it
    COMMON_ONE_IN = 2000  # an adapter whose stem is in this share of fragments is common
    MIN_OLIGO = 3  # of a learned oligo at a read's end. Any more would stay on the end of each transcript
    OLIGO_LENGTH = 24  # the bases of a learned oligo that are matched, as its far end may vary
    FAULTY_START = 5  # its first bases, some of which synthesis or ligation often drops
    TAG_START = 8  # one word. A read has a tag if it starts with all but one of so many of its bases
    BAD_CYCLE_SCORE = 10  # Phred: doubtful, but no reason to cut an end

cdef enum:
    A = 0
    G = 2
    T = 3
    WORD = 8
    OVERRUN = 16  # room after a read, for `next_alike`
    MAX_ADAPTERS = 16  # the bits of a SEEDS entry

cdef uint8_t DOUBTFUL = chunk.DOUBTFUL, UNKNOWN = chunk.UNKNOWN
cdef uint8_t SURE = 255  # the score of a base in a file without useful qualities
cdef uint64_t ONES = 0x0101010101010101ULL

cdef const uint8_t[:, ::1] ADAPTERS = adapters.codes()
cdef const int64_t[::1] ADAPTER_LENGTHS = adapters.lengths()
cdef const uint16_t[::1] SEEDS = adapters.seed_table(WORD)


cdef extern from *:
    """
    typedef int8_t Sixteen __attribute__((vector_size(16)));

    static inline int64_t next_alike(const uint8_t *bases, int64_t at, int64_t end, const uint8_t *probe, int most) {
        for (; at < end; at += 16) {
            Sixteen own, alike = {};
            #pragma GCC unroll 16
            for (int i = 0; i < 16; i++) {
                memcpy(&own, bases + at + i, 16);
                alike -= (own & 3) == int8_t(probe[i] & 3);
            }
            uint64_t halves[2];
            own = alike >= int8_t(16 - most);
            memcpy(halves, &own, 16);
            if (halves[0] | halves[1]) {
                at += (halves[0] ? __builtin_ctzll(halves[0]) : 64 + __builtin_ctzll(halves[1])) / 8;
                return at < end ? at : -1;
            }
        }
        return -1;
    }
    """
    # The first place from `at`, and before `end`, where no more than `most` of 16 letters differ from the probe's,
    # or -1. It tries sixteen places at once, and so reads up to OVERRUN bases past the last.
    int64_t next_alike(const uint8_t* bases, int64_t at, int64_t end, const uint8_t* probe, int most) nogil


cdef struct Read:
    uint8_t* bases
    uint8_t* scores
    int64_t length
    int64_t clipped  # from its start


cdef struct Ends:  # how many bases of a mate are foreign
    int64_t head, tail, before_adapter, tag
    uint64_t tag_start


cdef struct Counts:
    int64_t adapter, poly_g, poly_a, low_quality, corrected_bases


cdef inline uint64_t word_at(const uint8_t* bases) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, bases, WORD)
    return word


cdef inline bint probe(const uint8_t* bases, uint64_t first, uint64_t second) noexcept nogil:
    """Whether the next two words are nearly `first` and `second`."""
    cdef uint64_t x = word_at(bases) ^ first, y = word_at(bases + WORD) ^ second
    return (((x | x >> 1) & ONES) + ((y | y >> 1) & ONES)) * ONES >> 56 <= PROBE_MISMATCHES


cdef inline bint doubtful(Read* read, int64_t i) noexcept nogil:
    return read.scores[i] < DOUBTFUL_BELOW or read.bases[i] & UNKNOWN


cdef inline bint few_enough(int64_t thirds, int64_t length) noexcept nogil:
    return thirds * BASES_PER_MISMATCH <= 3 * length


cdef inline int64_t next_mismatch(const uint8_t* x, const uint8_t* y, int64_t i, int64_t stop) noexcept nogil:
    while i + WORD <= stop and word_at(x + i) == word_at(y + i):
        i += WORD
    while i < stop and x[i] == y[i]:
        i += 1
    return i


cdef bint mates_agree(Read* one, Read* two, const uint8_t* turned, int64_t insert) noexcept nogil:
    """`turned` is the reverse complement of `two`."""
    cdef int64_t start = max(0, insert - two.length), length = min(one.length, insert) - start
    cdef int64_t i = -1, thirds = 0
    turned += max(0, two.length - insert)
    while few_enough(thirds, length):
        i = next_mismatch(one.bases + start, turned, i + 1, length)
        if i == length:
            return True
        thirds += 1 if doubtful(one, start + i) or doubtful(two, insert - 1 - start - i) else 3
    return False


cdef int64_t find_insert(Read* one, Read* two, uint8_t* turned) noexcept nogil:
    """The fragment's length if the mates overlap in just one way, or 0. Fills `turned`."""
    cdef int64_t i, found = 0, length = two.length
    if min(one.length, length) < MIN_OVERLAP:
        return 0
    reverse_complement(two.bases, length, turned)
    i = -1
    while (i := next_alike(one.bases, i + 1, one.length - MIN_OVERLAP + 1, turned, PROBE_MISMATCHES)) >= 0:
        if mates_agree(one, two, turned, length + i):
            if found:
                return 0
            found = length + i
    i = 0
    while (i := next_alike(turned, i + 1, length - MIN_OVERLAP + 1, one.bases, PROBE_MISMATCHES)) >= 0:
        if mates_agree(one, two, turned, length - i):
            if found:
                return 0
            found = length - i
    return found


cdef inline bint correct(Read* poor, int64_t i, Read* good, int64_t j) noexcept nogil:
    if doubtful(good, j) or not doubtful(poor, i):
        return False
    if good.scores[j] < poor.scores[i] + CORRECTION_MARGIN and not poor.bases[i] & UNKNOWN:
        return False
    poor.bases[i], poor.scores[i] = T - good.bases[j], good.scores[j]
    return True


cdef int64_t reconcile(Read* one, Read* two, const uint8_t* turned, int64_t insert) noexcept nogil:
    """Corrects doubtful bases from the other mate, and returns how many."""
    cdef int64_t start = max(0, insert - two.length), length = min(one.length, insert) - start
    cdef int64_t i = -1, j, corrected = 0
    turned += max(0, two.length - insert)
    while True:
        i = next_mismatch(one.bases + start, turned, i + 1, length)
        if i == length:
            return corrected
        j = insert - 1 - start - i
        corrected += correct(one, start + i, two, j) or correct(two, j, one, start + i)


cdef int64_t run_length(Read* read, uint8_t base, bint at_end) noexcept nogil:
    """The length of the best-scoring run of `base` at one end of the read, or 0 if it is too weak."""
    cdef int64_t step, i, score = 0, best = 0, length = 0
    cdef int64_t least = MIN_RUN if base == G else MIN_POLY_A, penalty = RUN_PENALTY if base == G else POLY_A_PENALTY
    for step in range(read.length):
        i = read.length - 1 - step if at_end else step
        if read.bases[i] == base:
            score += 1
            if score > best:
                best, length = score, step + 1
        else:
            score -= DOUBTFUL_RUN_PENALTY if doubtful(read, i) else penalty
            if score < best - RUN_DROP:
                break
    return length if best >= least else 0


cdef int64_t good_length(Read* read) noexcept nogil:
    """BWA's rule: cut where the sum of (POOR_BELOW - score) from the end is greatest."""
    cdef int64_t i, total = 0, best = 0, length = read.length
    for i in range(read.length - 1, -1, -1):
        total += POOR_BELOW - (0 if read.bases[i] & UNKNOWN else read.scores[i])
        if total < 0:
            break
        if total > best:
            best, length = total, i
    return length


cdef bint close_match(
    Read* read, int64_t start, const uint8_t* adapter, int64_t length, int64_t shortest
) noexcept nogil:
    """Whether the adapter lies at `start`, whole or as far as the read goes."""
    cdef int64_t i, thirds = 0
    length = min(length, read.length - start)
    if length < shortest:
        return False
    for i in range(max(0, -start), length):
        if read.bases[start + i] != adapter[i]:
            thirds += 1 if doubtful(read, start + i) else 3
            if not few_enough(thirds, length):
                return False
    return True


cdef inline bint known_adapter_at(Read* read, int64_t start, int adapter, int64_t shortest) noexcept nogil:
    return close_match(read, start, &ADAPTERS[adapter, 0], ADAPTER_LENGTHS[adapter], shortest)


cdef int64_t find_oligo(Read* read, const uint8_t* oligo, int64_t length, int64_t shortest) noexcept nogil:
    """Where it starts, or the read's length. Two exact words are enough, at its start or a little way in."""
    cdef int64_t i, skipped = min(FAULTY_START, length - 2 * WORD)
    cdef uint64_t first = word_at(oligo), second = word_at(oligo + WORD)
    for i in range(read.length - shortest + 1):
        if i + 2 * WORD > read.length:
            if close_match(read, i, oligo, length, shortest):
                return i
        elif probe(read.bases + i, first, second) and (
            close_match(read, i, oligo, length, shortest) or not memcmp(read.bases + i, oligo, 2 * WORD)
        ):
            return i
        elif not memcmp(read.bases + i, oligo + skipped, 2 * WORD):
            return max(0, i - skipped)
    return read.length


cdef inline bint cut(Read* read, int64_t length) noexcept nogil:
    if max(0, length) >= read.length:
        return False
    read.length = max(0, length)
    return True


cdef inline bint clip(Read* read, int64_t count) noexcept nogil:
    """Takes bases from the start."""
    count = min(count, read.length)
    if count <= 0:
        return False
    read.bases += count
    read.scores += count
    read.length -= count
    read.clipped += count
    return True


cdef inline int64_t foreign_start(Read* read, Ends* ends) noexcept nogil:
    if not ends.tag or read.length < TAG_START:
        return ends.head
    cdef uint64_t x = word_at(read.bases) ^ ends.tag_start
    return ends.tag if ((x | x >> 1) & ONES) * ONES >> 56 <= 1 else ends.head


cdef Read other_strand(Read* read, uint8_t* bases, uint8_t* scores) noexcept nogil:
    cdef int64_t i, last = read.length - 1
    for i in range(read.length):
        bases[i], scores[i] = read.bases[last - i] ^ T, read.scores[last - i]
    return Read(bases, scores, read.length, 0)


cdef inline void load(
    Read* read, const uint8_t* bases, const uint8_t* letters, int64_t length, uint8_t offset
) noexcept nogil:
    cdef int64_t i
    cdef uint8_t* scores = read.scores
    read.length = length
    memcpy(read.bases, bases, length)
    if letters == NULL:
        memset(scores, SURE, length)
    else:
        for i in range(length):
            scores[i] = letters[i] - offset if letters[i] > offset else 0


cdef inline int64_t store(Read* read, uint8_t* target) noexcept nogil:
    cdef int64_t i, length = read.length
    cdef const uint8_t* bases = read.bases
    cdef const uint8_t* scores = read.scores
    cdef uint8_t flag = DOUBTFUL
    for i in range(length):
        target[i] = bases[i] | (flag if scores[i] < DOUBTFUL_BELOW else 0)
    return length


cdef class Mates:
    """One side of a batch of fragments, in the form that the loop reads without the GIL."""

    cdef const uint8_t[::1] bases, qualities
    cdef const int64_t[::1] starts, stops
    cdef uint8_t offset
    cdef uint8_t[:, ::1] scratch

    def __init__(self, records):
        self.bases, self.starts, self.stops = records.bases, records.starts, records.stops
        self.offset = records.phred_offset or 0
        if self.offset:
            self.qualities = records.qualities
        self.scratch = np.empty((4, records.lengths.max(initial=0) + OVERRUN), np.uint8)

    cdef Read read(self, int64_t number) noexcept nogil:
        cdef Read read = Read(&self.scratch[0, 0], &self.scratch[1, 0], 0, 0)
        cdef int64_t start = self.starts[number], length = self.stops[number] - start
        if length:
            load(&read, &self.bases[start], &self.qualities[start] if self.offset else NULL, length, self.offset)
        return read


cdef class Trimmer:
    cdef readonly Counts counts
    cdef int64_t fragments
    cdef int64_t[MAX_ADAPTERS] sightings
    cdef int commonest
    cdef Ends[2] ends
    cdef const int64_t[:, ::1] bad_cycles  # rows of (mate, cycle)
    cdef const uint8_t[:, ::1] oligos  # each on the strand where it follows the insert
    cdef const int64_t[::1] oligo_lengths, leads

    def __init__(self, artifacts=NO_ARTIFACTS):
        for mate, own in enumerate(artifacts.mates):
            before_adapter = max(own.before_adapter, len(artifacts.mates[1 - mate].foreign_start))
            tag_start = adapters.padded_codes([own.tag[:TAG_START]], TAG_START).view(np.uint64).item()
            self.ends[mate] = Ends(len(own.foreign_start), len(own.foreign_end), before_adapter, len(own.tag), tag_start)
        bad = [(mate, cycle - 1) for mate, own in enumerate(artifacts.mates) for cycle in own.bad_cycles]
        self.bad_cycles = np.array(bad, np.int64).reshape(-1, 2)
        following = [oligo.following[:OLIGO_LENGTH] for oligo in artifacts.oligos]
        self.oligos = adapters.padded_codes(following, OLIGO_LENGTH)
        self.oligo_lengths = np.array([len(oligo) for oligo in following], np.int64)
        self.leads = np.array([oligo.kind != "adapter" for oligo in artifacts.oligos], np.int64)

    def lay_out(self, records, int mate, int64_t width):
        cdef Mates reads = Mates(records)
        cdef int64_t i, count = len(records)
        arrays = np.full((count, width), N, np.uint8), np.zeros((count, 2), np.int64), np.zeros(count, np.int64)
        cdef uint8_t[:, ::1] bases = arrays[0]
        cdef int64_t[:, ::1] spans = arrays[1]
        cdef int64_t[::1] adapter_bases = arrays[2]
        cdef Read read
        with nogil:
            for i in range(count):
                read = reads.read(i)
                self.fragments += 1
                store(&read, &bases[i, 0])
                self.prepare(&read, mate)
                adapter_bases[i] = self.trim_read(&read, mate, 0, True, reads)
                spans[i, 0], spans[i, 1] = read.clipped, read.clipped + read.length
        return arrays

    def trim(self, first, second):
        cdef Mates ones = Mates(first), twos = Mates(second)
        cdef int64_t i, kept = 0, middle, end = 0, count = min(len(first), len(second))
        cdef uint8_t[::1] bases = np.empty(first.lengths.sum() + second.lengths.sum() + 1, np.uint8)
        cdef int64_t[::1] offsets = np.zeros(2 * count + 1, np.int64)
        cdef Read one, two
        with nogil:
            for i in range(count):
                one, two = ones.read(i), twos.read(i)
                self.trim_fragment(&one, &two, ones, twos)
                middle = end + (store(&one, &bases[end]) if one.length >= MIN_READ_LENGTH else 0)
                end = middle + (store(&two, &bases[middle]) if two.length >= MIN_READ_LENGTH else 0)
                if end > offsets[2 * kept]:
                    offsets[2 * kept + 1], offsets[2 * kept + 2] = middle, end
                    kept += 1
        return np.asarray(bases)[:end], np.asarray(offsets)[: 2 * kept + 1]

    cdef void trim_fragment(self, Read* one, Read* two, Mates ones, Mates twos) noexcept nogil:
        cdef uint8_t* turned = &twos.scratch[2, 0]
        self.prepare(one, 0)
        self.prepare(two, 1)
        cdef int64_t insert = find_insert(one, two, turned)
        cdef bint alone = min(one.length, two.length) < MIN_READ_LENGTH
        self.fragments += 1
        if insert:
            self.counts.corrected_bases += reconcile(one, two, turned, insert)
        self.trim_read(one, 0, insert, alone, ones)
        self.trim_read(two, 1, insert, alone, twos)
        if insert:  # what one mate lost at its start, the other may have read too little of to know it
            cut(one, insert - two.clipped - one.clipped)
            cut(two, insert - one.clipped - two.clipped)

    cdef inline void prepare(self, Read* read, int mate) noexcept nogil:
        """Deals with what would hide the mates' overlap."""
        cdef int64_t i, cycle
        cut(read, read.length - self.ends[mate].tail)
        for i in range(self.bad_cycles.shape[0]):
            cycle = self.bad_cycles[i, 1]
            if self.bad_cycles[i, 0] == mate and cycle < read.length:
                read.scores[cycle] = min(read.scores[cycle], BAD_CYCLE_SCORE)

    cdef int64_t trim_read(self, Read* read, int mate, int64_t insert, bint alone, Mates room) noexcept nogil:
        """Returns how many bases of adapter it found without the mate's help."""
        cdef int64_t i, found = 0, length = read.length, before_adapter = self.ends[mate].before_adapter
        cdef bint tail
        if 0 < insert < length:
            for i in range(ADAPTERS.shape[0]):
                self.note_stem(read, insert, i)
            self.counts.adapter += 1
        if insert:
            cut(read, insert - before_adapter)
        self.counts.poly_g += cut(read, read.length - run_length(read, G, True))
        if not insert:
            found = read.length - min(self.find_adapter(read, alone), self.find_learned_adapter(read, alone))
            if found:
                self.counts.adapter += cut(read, read.length - found - before_adapter)
        clip(read, foreign_start(read, &self.ends[mate]))
        self.cut_leading_oligos(read, room)
        self.counts.low_quality += cut(read, good_length(read))
        tail = cut(read, read.length - run_length(read, A, True))
        self.counts.poly_a += clip(read, run_length(read, T, False)) or tail
        return found

    cdef inline int64_t find_learned_adapter(self, Read* read, bint alone) noexcept nogil:
        cdef int64_t i, start = read.length, shortest = MIN_COMMON_ALONE if alone else MIN_OLIGO
        for i in range(self.leads.shape[0]):
            if not self.leads[i]:
                start = min(start, find_oligo(read, &self.oligos[i, 0], self.oligo_lengths[i], shortest))
        return start

    cdef inline void cut_leading_oligos(self, Read* read, Mates room) noexcept nogil:
        """From the read's start, or from its end if it is of the other strand."""
        cdef int64_t i, length, start = read.length, stop = read.length
        cdef Read turned = Read(NULL, NULL, 0, 0)
        for i in range(self.leads.shape[0]):
            if self.leads[i]:
                if turned.bases == NULL:
                    turned = other_strand(read, &room.scratch[2, 0], &room.scratch[3, 0])
                start = min(start, find_oligo(&turned, &self.oligos[i, 0], self.oligo_lengths[i], MIN_OLIGO))
                stop = min(stop, find_oligo(read, &self.oligos[i, 0], self.oligo_lengths[i], MIN_OLIGO))
        length = read.length
        cut(read, stop)
        clip(read, length - start)

    cdef inline bint is_common(self, int adapter) noexcept nogil:
        return self.sightings[adapter] > 1 and self.sightings[adapter] * COMMON_ONE_IN >= self.fragments

    cdef int64_t find_adapter(self, Read* read, bint alone) noexcept nogil:
        """Where a known adapter starts, or the read's length."""
        cdef int64_t i, shortest = MIN_COMMON_ALONE if alone else MIN_COMMON_PAIRED
        cdef int adapter
        cdef const uint16_t* seeds = &SEEDS[0]
        cdef const uint8_t* bases = read.bases
        # An adapter dimer lacks the A that joins an adapter to an insert, so the search starts from one.
        cdef uint16_t word = A
        for i in range(read.length):
            word = word << 2 | bases[i] & T
            if seeds[word] and i >= WORD - 2 and self.adapter_at(read, i + 1 - WORD, seeds[word]):
                return max(0, i + 1 - WORD)
        for i in range(max(0, read.length - MIN_ADAPTER + 1), read.length - 1):
            if self.is_common(self.commonest) and known_adapter_at(read, i, self.commonest, shortest):
                return i
            # A tail vouches for any adapter's first bases, unless they are more of the tail.
            if i >= WORD and word_at(bases + i - WORD) == A and bases[read.length - 1] != A:
                for adapter in range(ADAPTERS.shape[0]):
                    if known_adapter_at(read, i, adapter, MIN_COMMON_ALONE):
                        return i
        return read.length

    cdef bint adapter_at(self, Read* read, int64_t start, uint16_t candidates) noexcept nogil:
        cdef int adapter
        cdef bint found = False
        for adapter in range(ADAPTERS.shape[0]):
            if candidates >> adapter & 1:
                found |= self.note_stem(read, start, adapter) and self.is_common(adapter)
                found |= known_adapter_at(read, start, adapter, MIN_ADAPTER)
        return found

    cdef inline bint note_stem(self, Read* read, int64_t start, int adapter) noexcept nogil:
        """Whether the adapter's stem is at `start`, which counts as a sighting."""
        if not 0 <= start <= read.length - ADAPTER_STEM:
            return False
        if memcmp(read.bases + start, &ADAPTERS[adapter, 0], ADAPTER_STEM):
            return False
        self.sightings[adapter] += 1
        if self.sightings[adapter] > self.sightings[self.commonest]:
            self.commonest = adapter
        return True
