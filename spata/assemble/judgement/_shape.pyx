"""The shape of the coverage along a sequence. See features.py."""

from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from spata.kmers cimport FILLED, REPEAT

cdef enum:
    TIP = 40
    END = 200  # bases: about a fragment, over which coverage rises at a true end

cdef double THIN = 0.15  # of the mean


cdef inline double mean(vector[double] &sums, int start, int end) noexcept:
    start, end = max(start, 0), min(end, <int>sums.size() - 1)
    return (sums[end] - sums[start]) / max(1, end - start)


def describe(const uint8_t[::1] bases, const int32_t[::1] depths):
    cdef int at, size = depths.shape[0], repeat = 0, filled = 0, lone = 0, first = 0, last = size
    cdef vector[double] sums = vector[double](size + 1), ahead = vector[double](size + 1)
    cdef double behind = 0, valley = 1, step = 1, before, after
    for at in range(size):
        sums[at + 1] = sums[at] + depths[at]
        repeat += bases[at] & REPEAT != 0
        filled += bases[at] & FILLED != 0
        lone += depths[at] < 2
    cdef double level = sums[size] / size
    for at in range(size - END, END - 1, -1):
        ahead[at] = max(ahead[at + 1], sums[at + END] - sums[at])
    for at in range(END, size - END + 1):
        behind = max(behind, sums[at] - sums[at - END])
        valley = min(valley, (depths[at] + 1) / (min(behind, ahead[at]) / <int>END + 1))
    for at in range(2 * END, size - 2 * END + 1):
        before, after = sums[at] / at + 1, (sums[size] - sums[at]) / (size - at) + 1
        step = max(step, max(before, after) / min(before, after))
    while depths[first] < THIN * level:
        first += 1
    while depths[last - 1] < THIN * level:
        last -= 1
    return (
        level, valley, step, repeat, filled, lone,
        (mean(sums, 0, TIP), mean(sums, 0, END), first),
        (mean(sums, size - TIP, size), mean(sums, size - END, size), size - last),
    )
