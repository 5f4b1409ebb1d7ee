"""Union-find over stretches. See bins.py."""

import numpy as np

from libc.stdint cimport int32_t, int64_t


cdef inline int32_t root(int32_t[::1] parent, int32_t item) noexcept nogil:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


def join(
    int32_t[::1] parent, int64_t[::1] sizes, const int32_t[::1] first, const int32_t[::1] second,
    int64_t cap, int64_t crumb,
):
    cdef Py_ssize_t link
    cdef int32_t a, b
    with nogil:
        for link in range(first.shape[0]):
            a, b = root(parent, first[link]), root(parent, second[link])
            if a != b and sizes[a] + sizes[b] <= (4 * cap if min(sizes[a], sizes[b]) <= crumb else cap):
                parent[max(a, b)] = min(a, b)
                sizes[min(a, b)] = sizes[a] + sizes[b]
        for a in range(parent.shape[0]):
            parent[a] = root(parent, a)
