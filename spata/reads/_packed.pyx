"""Fragments as self-contained records of half a byte a base. See packed.py."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memcpy


cdef packed struct Header:
    uint16_t lengths[2]
    uint16_t library
    uint8_t marks[2]


cdef inline Py_ssize_t record_size(const Header *header) noexcept nogil:
    return sizeof(Header) + (header.lengths[0] + header.lengths[1] + 1) // 2


cdef extern from *:
    """
    static void squeeze(const uint8_t *bases, ssize_t count, uint8_t *out) {
        ssize_t i = 0, half = (count + 1) / 2;
        for (uint64_t low, high; i + 8 <= count / 2; i += 8) {
            memcpy(&low, bases + i, 8), memcpy(&high, bases + half + i, 8);
            low |= high << 4;
            memcpy(out + i, &low, 8);
        }
        for (; i < half; i++) out[i] = bases[i] | (half + i < count ? bases[half + i] << 4 : 0);
    }
    static void spread(const uint8_t *bytes, ssize_t count, uint8_t *out) {
        ssize_t i = 0, half = (count + 1) / 2;
        for (uint64_t both, low, high; i + 8 <= count / 2; i += 8) {
            memcpy(&both, bytes + i, 8);
            low = both & 0x0F0F0F0F0F0F0F0FULL, high = (both ^ low) >> 4;
            memcpy(out + i, &low, 8), memcpy(out + half + i, &high, 8);
        }
        for (; i < half; i++) {
            out[i] = bytes[i] & 15;
            if (half + i < count) out[half + i] = bytes[i] >> 4;
        }
    }
    """
    # The first half of a fragment is in the low bits and the second in the high, so eight bytes go at once.
    void squeeze(const uint8_t *bases, Py_ssize_t count, uint8_t *out) nogil
    void spread(const uint8_t *packed, Py_ssize_t count, uint8_t *out) nogil


def pack(const uint8_t[::1] bases, const int64_t[::1] offsets, const uint16_t[::1] libraries, const uint8_t[::1] marks):
    cdef Py_ssize_t fragment, mate, at = 0, count = libraries.shape[0]
    records = np.empty(count * (sizeof(Header) + 1) + bases.shape[0] // 2, np.uint8)
    cdef uint8_t[::1] out = records
    cdef Header *header
    with nogil:
        for fragment in range(count):
            header = <Header *>&out[at]
            header.library = libraries[fragment]
            for mate in range(2):
                header.lengths[mate] = offsets[2 * fragment + mate + 1] - offsets[2 * fragment + mate]
                header.marks[mate] = marks[2 * fragment + mate]
            squeeze(&bases[offsets[2 * fragment]], header.lengths[0] + header.lengths[1], <uint8_t *>(header + 1))
            at += record_size(header)
    return records[:at]


def mark(uint8_t[::1] records, const uint8_t[::1] marks):
    cdef Py_ssize_t read, at = 0
    cdef Header *header
    for read in range(0, marks.shape[0], 2):
        header = <Header *>&records[at]
        header.marks[0], header.marks[1] = marks[read], marks[read + 1]
        at += record_size(header)


def unpack(const uint8_t[::1] records):
    cdef Py_ssize_t fragment, mate, at = 0, count = 0, total = 0
    cdef const Header *header
    while at < records.shape[0]:
        header = <const Header *>&records[at]
        if at + <Py_ssize_t>sizeof(Header) > records.shape[0] or at + record_size(header) > records.shape[0]:
            raise ValueError("packed reads end in the middle of a record")
        total += header.lengths[0] + header.lengths[1]
        at += record_size(header)
        count += 1
    arrays = (
        np.empty(total, np.uint8), np.zeros(2 * count + 1, np.int64),
        np.empty(count, np.uint16), np.empty(2 * count, np.uint8),
    )
    cdef uint8_t[::1] bases = arrays[0], marks = arrays[3]
    cdef int64_t[::1] offsets = arrays[1]
    cdef uint16_t[::1] libraries = arrays[2]
    at = 0
    with nogil:
        for fragment in range(count):
            header = <const Header *>&records[at]
            libraries[fragment] = header.library
            for mate in range(2):
                offsets[2 * fragment + mate + 1] = offsets[2 * fragment + mate] + header.lengths[mate]
                marks[2 * fragment + mate] = header.marks[mate]
            spread(<const uint8_t *>(header + 1), header.lengths[0] + header.lengths[1], &bases[offsets[2 * fragment]])
            at += record_size(header)
    return arrays


def sort_by_bin(list parts, Py_ssize_t bin_count):
    cdef const uint8_t[::1] records
    cdef const int32_t[::1] bins
    cdef Py_ssize_t fragment, size, at
    sizes = np.zeros(bin_count + 1, np.int64)
    cdef int64_t[::1] cursor = sizes
    for records, bins in parts:
        at = 0
        for fragment in range(bins.shape[0]):
            size = record_size(<const Header *>&records[at])
            if bins[fragment] >= 0:
                cursor[bins[fragment] + 1] += size
            at += size
    bounds = np.cumsum(sizes)
    cursor = bounds.copy()
    result = np.empty(cursor[bin_count], np.uint8)
    cdef uint8_t[::1] out = result
    for records, bins in parts:
        at = 0
        for fragment in range(bins.shape[0]):
            size = record_size(<const Header *>&records[at])
            if bins[fragment] >= 0:
                memcpy(&out[cursor[bins[fragment]]], &records[at], size)
                cursor[bins[fragment]] += size
            at += size
    return result, bounds


def scatter(const uint8_t[::1] records, const int64_t[:] starts, const int64_t[:] bins, int64_t[::1] cursors, uint8_t[::1] out):
    cdef Py_ssize_t i, size, count = bins.shape[0]
    with nogil:
        for i in range(count):
            size = (starts[i + 1] if i + 1 < count else records.shape[0]) - starts[i]
            memcpy(&out[cursors[bins[i]]], &records[starts[i]], size)
            cursors[bins[i]] += size


def whole_records(const uint8_t[::1] records):
    cdef Py_ssize_t size, at = 0
    while at + <Py_ssize_t>sizeof(Header) <= records.shape[0]:
        size = record_size(<const Header *>&records[at])
        if at + size > records.shape[0]:
            break
        at += size
    return at
