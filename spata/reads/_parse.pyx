"""Parses, validates and encodes FASTQ and FASTA records, a block of text at a time."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy

import numpy as np

from spata.reads.alphabet import BLANK, INVALID, READ_CODES


cpdef enum Fault:
    NONE
    NO_HEADER
    BAD_BASE
    UNEQUAL_LENGTHS
    TOO_LONG
    INCOMPLETE

cdef const uint8_t[::1] code_table = READ_CODES
cdef const uint8_t* CODES = &code_table[0]
cdef uint8_t BLANK_CODE = BLANK, INVALID_CODE = INVALID


cdef struct Cursor:
    const uint8_t* next
    const uint8_t* end
    bint final  # nothing follows `end`
    const uint8_t* line  # the last line taken, without the white space at its end
    int64_t length


cdef inline bint take_line(Cursor* text) noexcept nogil:
    if text.next == text.end:
        return False
    cdef const uint8_t* stop = <const uint8_t*>memchr(text.next, 10, text.end - text.next)
    if stop == NULL and not text.final:
        return False
    text.line = text.next
    if stop == NULL:
        text.next = stop = text.end
    else:
        text.next = stop + 1
    while stop > text.line and CODES[(stop - 1)[0]] == BLANK_CODE:
        stop -= 1
    text.length = stop - text.line
    return True


cdef inline uint64_t name_key(const uint8_t* name, int64_t length) noexcept nogil:
    """FNV-1a of the first word but for its last byte, which is kept apart as the key's low byte."""
    cdef uint64_t key = 0xCBF29CE484222325ULL
    cdef uint8_t last = 0
    cdef int64_t i
    for i in range(length):
        if name[i] <= 32:
            break
        key = (key ^ last) * 0x100000001B3ULL
        last = name[i]
    return key << 8 | last


cdef class Parser:
    """Holds up to `capacity` records until they are taken."""

    cdef readonly int64_t count, fault_byte, fault_length
    cdef readonly Fault fault
    cdef bint fastq
    cdef int64_t capacity, max_length
    cdef uint8_t[::1] bases, qualities
    cdef int64_t[::1] offsets
    cdef uint64_t[::1] names

    def __init__(self, bint fastq, int64_t capacity, int64_t max_length):
        self.fastq, self.capacity, self.max_length = fastq, capacity, max_length
        self.allocate(0)

    cdef allocate(self, int64_t size):
        self.count = 0
        self.bases = np.empty(size + 1, np.uint8)
        self.qualities = np.empty(size * self.fastq + 1, np.uint8)
        self.offsets = np.zeros(self.capacity + 1, np.int64)
        self.names = np.empty(self.capacity, np.uint64)

    cdef reserve(self, int64_t extra):
        cdef int64_t used = self.offsets[self.count]
        if used + extra >= self.bases.shape[0]:
            self.bases = grown(self.bases, used, 2 * (used + extra))
            if self.fastq:
                self.qualities = grown(self.qualities, used, 2 * (used + extra))

    def take(self):
        cdef int64_t used = self.offsets[self.count]
        taken = (
            np.asarray(self.bases)[:used],
            np.asarray(self.qualities)[:used] if self.fastq else None,
            np.asarray(self.offsets)[: self.count + 1],
            np.asarray(self.names)[: self.count],
        )
        self.allocate(self.bases.shape[0] - 1)
        return taken

    def feed(self, const uint8_t[::1] block, bint final):
        if block.shape[0] == 0:
            return 0
        self.reserve(block.shape[0])
        cdef const uint8_t* start = &block[0]
        cdef const uint8_t* done = start
        cdef Cursor text = Cursor(start, start + block.shape[0], final, start, 0)
        cdef Fault fault = NONE
        with nogil:
            while self.count < self.capacity and take_line(&text):
                while text.length and CODES[text.line[0]] == BLANK_CODE:
                    text.line += 1
                    text.length -= 1
                if text.length:
                    fault = self.take_record(&text)
                    if fault != NONE:
                        break
                done = text.next
        self.fault = NONE if fault == INCOMPLETE and not final else fault
        return done - start

    cdef Fault take_record(self, Cursor* text) noexcept nogil:
        """Takes the record whose header is the current line."""
        if text.length >= 3 and text.line[0] == 0xEF and text.line[1] == 0xBB and text.line[2] == 0xBF:
            # Files joined by `cat` keep their byte-order marks.
            text.line += 3
            text.length -= 3
            if text.length == 0:
                return NONE
        if text.line[0] != (c"@" if self.fastq else c">"):
            return NO_HEADER
        self.names[self.count] = name_key(text.line + 1, text.length - 1)
        cdef int64_t start = self.offsets[self.count], length = 0, lines = 0
        cdef Fault fault
        while True:
            if not self.fastq and (text.final if text.next == text.end else starts_fasta_record(text)):
                break
            if not take_line(text):
                return INCOMPLETE
            if self.fastq and text.length and text.line[0] == c"+":
                fault = self.take_qualities(text, &self.qualities[start], length, lines > 1)
                if fault != NONE:
                    return fault
                break
            if not self.encode(text, &self.bases[start], &length):
                return BAD_BASE
            if length > self.max_length:
                return TOO_LONG
            lines += text.length > 0
        self.count += 1
        self.offsets[self.count] = start + length
        return NONE

    cdef bint encode(self, Cursor* text, uint8_t* read, int64_t* length) noexcept nogil:
        cdef const uint8_t* line = text.line
        cdef const uint8_t* codes = CODES
        cdef uint8_t* target = read + length[0]
        cdef uint8_t code, seen = 0
        cdef int64_t i
        for i in range(text.length):
            code = codes[line[i]]
            target[i] = code
            seen |= code
        if not seen & (BLANK_CODE | INVALID_CODE):
            length[0] += text.length
            return True
        for i in range(text.length):
            code = codes[line[i]]
            if code == INVALID_CODE:
                self.fault_byte = line[i]
                return False
            if code != BLANK_CODE:
                read[length[0]] = code
                length[0] += 1
        return True

    cdef Fault take_qualities(self, Cursor* text, uint8_t* target, int64_t length, bint wrapped) noexcept nogil:
        cdef int64_t filled = 0
        while filled < length:
            if not take_line(text):
                return INCOMPLETE
            if text.length == 0:
                continue
            if filled + text.length < length and text.final and text.next == text.end:
                return INCOMPLETE
            if filled + text.length > length or (text.length < length and not wrapped):
                self.fault_length = length
                return UNEQUAL_LENGTHS
            memcpy(target + filled, text.line, text.length)
            filled += text.length
        return NONE


cdef inline bint starts_fasta_record(Cursor* text) noexcept nogil:
    cdef const uint8_t* first = text.next
    while first + 1 < text.end and (first[0] == c" " or first[0] == c"\t"):
        first += 1
    return first[0] == c">" or first[0] == 0xEF  # the start of a byte-order mark


cdef grown(uint8_t[::1] array, int64_t used, int64_t size):
    larger = np.empty(size + 1, np.uint8)
    larger[:used] = array[:used]
    return larger
