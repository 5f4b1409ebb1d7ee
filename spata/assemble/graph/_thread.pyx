"""Find the path of a read through a directed sequence graph."""

cimport cython

from spata.kmers cimport Extension, extend_left, extend_right, kmer_at, mix, prefetch, reserve_table, reverse_complement

cdef enum:
    K = 16  # a k-mer fills 32 bits
    PENALTY = 4
    DROP = 14
    MAX_COPIES = 12  # places tried for one seed
    MAX_BRANCHES = 32  # k-mers indexed from one base near the end of a vertex
    MAX_STEPS = 400  # vertices visited on one side of one seed
    GOOD_ENOUGH = 12  # points below a perfect score at which no further seed is tried
    MIN_SCORE = 30
    CACHED_KMERS = 16384  # a graph with no more stays in the processor's cache
    COPIED_SHARE = 8  # a vertex has a copy if one of its k-mers in so many has


@cython.final
cdef class Threader:
    def __init__(self, bases, starts, const int32_t[:, ::1] edges):
        self.bases, self.starts, self.favoured = bases, starts, -1
        cdef int32_t vertex, count = self.starts.shape[0] - 1
        cdef int offset, bits = 4
        self.successors.resize(count)
        self.predecessors.resize(count)
        self.edge_numbers.resize(count)
        self.edge_count = edges.shape[0]
        for offset in range(edges.shape[0]):
            self.successors[edges[offset, 0]].push_back(edges[offset, 1])
            self.edge_numbers[edges[offset, 0]].push_back(offset)
            self.predecessors[edges[offset, 1]].push_back(edges[offset, 0])
        while (1LL << bits) < 2 * self.bases.shape[0]:
            bits += 1
        self.unused_bits = 64 - bits
        reserve_table(self.buckets, 1LL << bits)
        self.buckets.assign(1LL << bits, -1)
        reserve_table(self.entries, self.bases.shape[0] + K * edges.shape[0])
        for vertex in range(count):
            self.enter(vertex)

    cdef void enter(self, int32_t vertex) except *:
        cdef const uint8_t *sequence = &self.bases[self.starts[vertex]]
        cdef int offset, size = self.length(vertex), inner = max(0, size - K + 1)
        cdef uint32_t kmer = kmer_at(sequence, min(size, K - 1))
        cdef int32_t other, first = self.entries.size()
        cdef int32_t *bucket
        self.entries.resize(first + inner)
        cdef Entry *entries = self.entries.data() + first
        for offset in range(inner):
            kmer = kmer << 2 | sequence[offset + K - 1] & 3
            bucket = self.bucket(kmer)
            entries[offset] = Entry(kmer, vertex, offset, bucket[0])
            bucket[0] = first + offset
        for offset in range(inner, size):
            self.steps = 0
            for other in self.successors[vertex]:
                self.enter_across(vertex, offset, other, kmer, K - size + offset)

    cdef void enter_across(self, int32_t vertex, int offset, int32_t at, unsigned long long kmer, int missing) except *:
        """Index the k-mers that start at `offset` in `vertex` and go on through `at`."""
        cdef int taken = min(missing, self.length(at))
        cdef int32_t other
        self.steps += 1
        if self.steps > MAX_BRANCHES:
            return
        kmer = kmer << 2 * taken | kmer_at(&self.bases[self.starts[at]], taken)
        if taken < missing:
            for other in self.successors[at]:
                self.enter_across(vertex, offset, other, kmer, missing - taken)
            return
        self.entries.push_back(Entry(<uint32_t>kmer, vertex, offset, self.bucket(kmer)[0]))
        self.bucket(kmer)[0] = self.entries.size() - 1

    cdef void fetch(self, const uint8_t *bases, const int64_t *offsets, int count) noexcept nogil:
        """Bring into the cache where the first seeds of some reads lead, on both strands, to wait only once."""
        cdef uint32_t kmers[2 * FETCHED_READS]
        cdef int32_t found[2 * FETCHED_READS]
        cdef uint8_t flipped[K]
        cdef int i, length, seeds = 0
        cdef const uint8_t *there
        for i in range(count if self.entries.size() > CACHED_KMERS else 0):
            length = offsets[i + 1] - offsets[i]
            if length >= K:
                reverse_complement(bases + offsets[i + 1] - K - (length - K) // 2, K, flipped)
                kmers[seeds], kmers[seeds + 1] = kmer_at(bases + offsets[i] + (length - K) // 2, K), kmer_at(flipped, K)
                seeds += 2
        for i in range(seeds):
            found[i] = self.bucket(kmers[i])[0]
        for i in range(seeds):
            prefetch(self.entries.data() + max(found[i], 0))
        for i in range(seeds):
            if found[i] >= 0:
                prefetch(self.entries.data() + max(self.entries[found[i]].older, 0))
                if self.entries[found[i]].kmer == kmers[i]:
                    there = &self.bases[self.starts[self.entries[found[i]].vertex] + self.entries[found[i]].offset]
                    prefetch(there - 32)
                    prefetch(there + 32)

    cdef int count(self, const uint8_t *word) noexcept nogil:
        """How often the graph has a k-mer, up to twice."""
        cdef uint32_t kmer = kmer_at(word, K)
        cdef int32_t entry = self.seek(kmer, self.bucket(kmer)[0])
        return 0 if entry < 0 else 1 + (self.seek(kmer, self.entries[entry].older) >= 0)

    cdef void find_copies(self) except *:
        cdef int32_t vertex
        cdef int number, found
        cdef uint8_t flipped[K]
        cdef const uint8_t *word
        for vertex in range(self.starts.shape[0] - 1):
            found = 0
            for number in range(self.length(vertex) // K):
                word = &self.bases[self.starts[vertex] + number * K]
                reverse_complement(word, K, flipped)
                found += self.count(word) > 1 or self.count(flipped) > 0
            self.copied.push_back(COPIED_SHARE * K * found > self.length(vertex))

    cdef void record(self, int score, int bases, int used) noexcept nogil:
        """Keep the best walk. Of two that are equally good, keep only what they share."""
        cdef int i, shared = 0
        if score > self.best.score:
            self.best.count, self.best.score = self.current.count, score
            self.best.bases, self.best.used = bases, used
            for i in range(self.current.count):
                self.best.vertices[i] = self.current.vertices[i]
        elif score == self.best.score:
            while shared < min(self.best.count, self.current.count):
                if self.best.vertices[shared] != self.current.vertices[shared]:
                    break
                shared += 1
            while self.best.count > shared:
                self.best.bases -= self.best.used
                self.best.count -= 1
                self.best.used = self.length(self.best.vertices[self.best.count - 1])

    cdef void walk(self, bint leftwards, int32_t vertex, int offset, const uint8_t *read, int left, int done, int score) noexcept nogil:
        """Match `left` more bases of the read, from `offset` bases into the vertex in the direction of travel."""
        cdef int size = self.length(vertex), limit = min(left, size - offset)
        cdef Extension extension
        cdef vector[int32_t] *neighbours
        cdef int32_t other
        if leftwards:
            extension = extend_left(read - done, &self.bases[self.starts[vertex + 1] - offset], limit, PENALTY, DROP)
        else:
            extension = extend_right(read + done, &self.bases[self.starts[vertex] + offset], limit, PENALTY, DROP)
        self.current.vertices[self.current.count] = vertex
        self.current.count += 1
        self.steps += 1
        if extension.length or self.current.count == 1:
            self.record(score + extension.score, done + extension.length, offset + extension.length)
        score += extension.final_score
        if extension.complete and limit < left and self.current.count < MAX_VERTICES:
            neighbours = &self.predecessors[vertex] if leftwards else &self.successors[vertex]
            for other in neighbours[0]:
                if self.steps < MAX_STEPS and score + left - limit >= self.best.score:
                    self.walk(leftwards, other, 0, read, left - limit, done + limit, score)
        self.current.count -= 1

    cdef bint align(self, const uint8_t *read, int length, int seeds, unsigned int coin, Alignment *out) noexcept nogil:
        """Try up to `seeds` k-mers, from the middle of the read outwards. `coin` settles a tie between copies."""
        cdef int attempt, at, copies, i, score, before
        cdef int32_t entry, vertex, offset
        cdef uint32_t kmer
        cdef Walk right
        cdef bint stays, favoured, was_favoured = False
        out.score = 0
        for attempt in range(seeds if length >= K else 0):
            at = (length - K) // 2 + (attempt + 1) // 2 * K * (1 if attempt & 1 else -1)
            if at <= -K or at >= length:
                break
            at = max(0, min(at, length - K))
            kmer = kmer_at(read + at, K)
            entry = self.seek(kmer, self.bucket(kmer)[0])
            copies = 0
            while entry >= 0 and copies < MAX_COPIES:
                vertex, offset = self.entries[entry].vertex, self.entries[entry].offset
                entry = self.seek(kmer, self.entries[entry].older)
                copies += 1
                self.steps, self.best.score = 0, -1
                self.walk(False, vertex, offset, read + at, length - at, 0, 0)
                if self.best.score + at < out.score:
                    continue
                right = self.best
                self.steps, self.best.score = 0, -1
                self.walk(True, vertex, self.length(vertex) - offset, read + at, at, 0, 0)
                score = right.score + self.best.score
                favoured = self.favoured >= 0 and self.components[vertex] == self.favoured
                stays = was_favoured if favoured != was_favoured else <int>(mix(coin + 1) >> 32 + copies & 1)
                if score < out.score or (score == out.score and stays):
                    continue
                was_favoured = favoured
                before = self.best.count - 1
                out.score, out.count = score, before + right.count
                out.start, out.end = self.length(self.best.vertices[before]) - self.best.used, right.used
                out.read_start, out.read_end = at - self.best.bases, at + right.bases
                for i in range(before):
                    out.vertices[i] = self.best.vertices[before - i]
                for i in range(right.count):
                    out.vertices[before + i] = right.vertices[i]
            if out.score >= length - GOOD_ENOUGH:
                break
        return out.score >= min(max(<int>MIN_SCORE, length // 2), length - PENALTY - 1) and out.score > 0

    def find(self, const uint8_t[::1] sequence):
        cdef Alignment found
        if not self.align(&sequence[0], sequence.shape[0], 1 + sequence.shape[0] // K, 0, &found):
            return None
        path = tuple([found.vertices[i] for i in range(found.count)])
        return path, found.start, found.end, found.read_start, found.read_end
