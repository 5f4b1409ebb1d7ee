"""What the genome has beyond the ends of a sequence. Sites are those of its sense strand. See ends.py."""

from libc.stdint cimport int64_t, uint64_t

from spata.assemble.evidence._sites cimport Sites
from spata.kmers cimport UNKNOWN

cdef enum:
    ATG = 0o16


def coding_bases(Sites sites, int64_t site, int step, uint64_t stops, int most):
    cdef int distance, pair, base, found = 0
    for distance in range(0 if step > 0 else 3, most, 3):
        pair, base = sites.pair(site + step * distance), sites.base(site + step * distance + 2)
        if pair < 0 or base & UNKNOWN or stops >> (pair << 2 | base) & 1:
            break
        if step > 0:
            found = distance + 3
        elif pair << 2 | base == ATG:
            found = distance
    return found
