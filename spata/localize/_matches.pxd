from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector


cdef enum:
    K = 20
    STRIDE = 8  # a stretch is indexed at every eighth k-mer, and at its last
    END_SLACK = 5  # an error this near an end stops a match short of it
    MIN_NOVEL = 24  # bases that make a read a new stretch
    SHORT_READ = 3 * K  # a shorter one links all that it matches; longer ones would only tie repeats together
    SLOTS = 8
    PASSED = 1 << 15  # on a bucket's nth place: a word whose tag ends in n found the bucket full
    CACHED_BUCKETS = 1 << 14  # a table this small stays in the processor's cache
    READS_AHEAD = 3  # the steps of `look_ahead`
    LEFT_OVER = 255  # in place of the count of a read's matches


cdef packed struct Match:
    int32_t stretch
    int32_t diagonal  # where the stretch begins in the read
    uint16_t start, end  # in the read
    uint8_t opposite


cdef packed struct Neighbour:  # the deepest stretch that reads go on to from one end of another
    int32_t stretch  # -1 if none
    int16_t gap  # between the two; negative if they overlap
    uint8_t opposite


cdef packed struct Stretch:
    int64_t start  # in the pool
    uint32_t depth
    uint16_t size
    uint16_t first_word, end_word  # the offsets from which and before which its words are indexed
    uint8_t novelty
    Neighbour neighbours[2]  # left and right


cdef struct Bucket:  # one line of the processor's cache
    uint16_t tags[SLOTS]  # of the words' hashes; 0 in a free slot
    uint16_t places[SLOTS]  # twice the offset in the stretch, plus 1 if that has the canonical word's other strand
    int32_t stretches[SLOTS]


cdef struct Word:
    uint32_t bucket
    uint16_t tag, flipped


cdef class Matcher:
    cdef:
        dict tables
        Stretch *stretches
        uint64_t *pool  # sixteen bases to an item
        Bucket *buckets
        uint64_t bucket_count
        vector[uint8_t] flipped, unpacked
        vector[Match] matches
        vector[int32_t] displaced  # pairs of stretches that match the same part of a short read
        Word coming_words[STRIDE]
        int32_t coming_stretch

    cdef void *hold(self, str name, table) except? NULL
    cdef const uint8_t *bases_of(self, int32_t stretch) except NULL nogil
    cdef int cover(self, const uint8_t *read, int length) except -1 nogil
    cdef int novel_bases(self, int length) noexcept nogil
    cdef void look_ahead(self, const uint8_t *read, int length) noexcept nogil


cdef inline Word word_of(uint64_t canonical, bint flipped, uint64_t bucket_count) noexcept nogil:
    cdef uint64_t hashed = canonical * 0x9E3779B97F4A7C15ULL
    return Word((hashed >> 32) * bucket_count >> 32, hashed >> 17 | 0x8000, flipped)


cdef inline int least_novelty(int length) noexcept nogil:
    """A read links two stretches only with a k-mer in each, so short reads need stretches that overlap more."""
    return max(<int>END_SLACK, min(<int>MIN_NOVEL, (length - K) * 3 // 7))
