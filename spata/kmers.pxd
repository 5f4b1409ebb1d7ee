from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


cdef extern from "spata/kmers.hpp" namespace "spata" nogil:
    const uint8_t DOUBTFUL, UNKNOWN, FILLED, REPEAT, LETTER

    uint64_t mix(uint64_t x)
    void reserve_table[T](vector[T] &table, size_t count) except +
    void prefetch(const void *address)
    bint are_equal(const uint8_t *a, const uint8_t *b)
    uint64_t kmer_at(const uint8_t *bases, int k)
    void reverse_complement(const uint8_t *bases, int64_t length, uint8_t *out)

    cdef cppclass Window:
        uint64_t forward, reverse
        void reset(int k)
        void push(uint8_t base)
        bint flipped()
        uint64_t canonical()
        bint simple()

    cdef cppclass Extension:
        int length, score, mismatches, final_score
        bint complete

    Extension extend_right(const uint8_t *a, const uint8_t *b, int limit, int penalty, int drop)
    Extension extend_left(const uint8_t *a, const uint8_t *b, int limit, int penalty, int drop)

    cdef cppclass KeyIndex:
        void reserve(size_t keys) except +
        void prefetch(uint64_t key)
        int32_t add(uint64_t key) except +
        int32_t add(uint64_t key, int32_t most) except +
        int32_t intern(uint64_t key) except +
        int32_t first(uint64_t key)
        int32_t after(int32_t entry)
        int32_t count(uint64_t key)
        int32_t size()


cdef inline object to_array(const void *data, size_t count, object dtype):
    """Copy `count` items into a new numpy array."""
    import numpy
    array = numpy.empty(count, dtype)
    cdef Py_buffer view
    if count:
        PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
        memcpy(view.buf, data, view.len)
        PyBuffer_Release(&view)
    return array
