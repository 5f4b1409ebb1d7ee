"""The text that Bowtie2 is given, and the text that it gives back. See anchors.py."""

import numpy as np

from libc.stdint cimport INT32_MAX, int64_t, uint8_t
from libc.stdlib cimport strtoll
from libc.string cimport memchr, strncmp

from spata.kmers cimport UNKNOWN

cdef enum:
    NAME_BYTES = 19  # the digits of any number
    FIELDS = 13  # SAM's eleven, then AS, then XS if there is a second alignment


def as_fasta(const int64_t[::1] names, const uint8_t[::1] bases, const int64_t[:, ::1] spans):
    text = np.empty(np.diff(spans).sum() + (NAME_BYTES + 3) * names.shape[0], np.uint8)
    cdef uint8_t[::1] out = text
    cdef const char *letters = b"ACGT"
    cdef int64_t read, at, power, end = 0
    with nogil:
        for read in range(names.shape[0]):
            out[end], power = c">", 1
            while power <= names[read] // 10:
                power *= 10
            while power:
                end += 1
                out[end] = c"0" + names[read] // power % 10
                power //= 10
            out[end + 1] = c"\n"
            end += 2
            for at in range(spans[read, 0], spans[read, 1]):
                out[end] = c"N" if bases[at] & UNKNOWN else letters[bases[at] & 3]
                end += 1
            out[end] = c"\n"
            end += 1
    return text[:end]


def parse_sam(bytes text):
    rows = np.empty((text.count(b"\n"), 4), np.int64)
    cdef int64_t[:, ::1] out = rows
    cdef const char *line = text
    cdef const char *last = line + len(text)
    cdef const char *end
    cdef const char *fields[FIELDS]
    cdef int64_t row, field
    for row in range(out.shape[0]):
        fields[0], end = line, <const char *>memchr(line, c"\n", last - line)
        for field in range(1, FIELDS):
            fields[field] = <const char *>memchr(fields[field - 1], c"\t", end - fields[field - 1])
            if fields[field] == NULL:
                raise ValueError("a line of Bowtie2's output has too few fields")
            fields[field] += 1
        out[row, 0], out[row, 1], out[row, 2] = number(line), number(fields[2]), number(fields[3]) - 1
        out[row, 3] = INT32_MAX if strncmp(fields[12], b"XS:i:", 5) else score(fields[11]) - score(fields[12])
        line = end + 1
    if line != last:
        raise ValueError("Bowtie2's output ends in the middle of a line")
    return rows


cdef inline int64_t number(const char *field) noexcept:
    return strtoll(field, NULL, 10)


cdef inline int64_t score(const char *tag) noexcept:
    return number(tag + 5) if strncmp(tag + 2, b":i:", 3) == 0 else 0
