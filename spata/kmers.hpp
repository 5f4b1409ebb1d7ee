// The inner loops that the kernels share. Bases are coded as in spata/reads/chunk.py.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include <sys/mman.h>

namespace spata {

constexpr uint8_t DOUBTFUL = 4, UNKNOWN = 8, FILLED = 16, REPEAT = 32;
constexpr uint8_t LETTER = 3 | UNKNOWN;  // the bits by which two bases differ
constexpr uint64_t EACH_BYTE = 0x0101010101010101ULL;

inline uint64_t mix(uint64_t x) {
    x = (x ^ (x >> 31)) * 0x9E3779B97F4A7C15ULL;
    return (x ^ (x >> 29)) * 0xD6E8FEB86659FD93ULL;
}

inline uint64_t load(const uint8_t *at) {
    uint64_t word;
    std::memcpy(&word, at, 8);
    return word;
}

// Eight bases.
inline bool are_equal(const uint8_t *a, const uint8_t *b) { return !((load(a) ^ load(b)) & LETTER * EACH_BYTE); }

inline uint64_t kmer_at(const uint8_t *bases, int k) {
    uint64_t kmer = 0;
    int i = 0;
    for (; i + 8 <= k; i += 8) {  // gather the low bits of eight bytes by halves
        uint64_t word = __builtin_bswap64(load(bases + i)) & 3 * EACH_BYTE;
        word = (word | word >> 6) & 0x000F000F000F000FULL;
        word = (word | word >> 12) & 0x000000FF000000FFULL;
        kmer = kmer << 16 | ((word | word >> 24) & 0xFFFF);
    }
    for (; i < k; i++) kmer = kmer << 2 | (bases[i] & 3);
    return kmer;
}

inline void reverse_complement(const uint8_t *bases, int64_t length, uint8_t *out) {
    int64_t i = 0;
    for (; i + 8 <= length; i += 8) {
        uint64_t word = __builtin_bswap64(load(bases + length - i - 8)) ^ 3 * EACH_BYTE;
        std::memcpy(out + i, &word, 8);
    }
    for (; i < length; i++) out[i] = bases[length - 1 - i] ^ 3;
}

// Ask for huge pages under a table that is read at random, before it is first written.
inline void prefer_huge_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    uintptr_t first = (uintptr_t(start) + 4095) & ~uintptr_t(4095);
    if (bytes >= 4 << 20) madvise((void *)first, bytes - 4096, MADV_HUGEPAGE);
#endif
}

template <class T>
inline void reserve_table(std::vector<T> &table, size_t count) {
    std::vector<T> larger;
    larger.reserve(count);
    prefer_huge_pages(larger.data(), count * sizeof(T));
    larger.insert(larger.end(), table.begin(), table.end());
    table.swap(larger);
}

inline void prefetch(const void *address) { __builtin_prefetch(address); }

// A window of k bases on both strands.
struct Window {
    uint64_t forward = 0, reverse = 0, mask = 0;
    int top = 0;

    void reset(int k) { forward = reverse = 0, mask = (1ULL << 2 * k) - 1, top = 2 * (k - 1); }
    void push(uint8_t base) {
        forward = (forward << 2 | (base & 3)) & mask;
        reverse = reverse >> 2 | uint64_t(~base & 3) << top;
    }
    bool flipped() const { return reverse < forward; }
    uint64_t canonical() const { return flipped() ? reverse : forward; }
    // Nearly a repeat of one to four bases, which says little about where it came from.
    bool simple() const {
        for (int period = 1; period <= 4; period++) {
            uint64_t changes = (forward ^ forward >> 2 * period) & mask >> 2 * period;
            if (__builtin_popcountll((changes | changes >> 1) & 0x5555555555555555ULL) <= 2) return true;
        }
        return false;
    }
};

// The best gapless continuation of a match, at one point a matching base.
struct Extension {
    int length = 0, score = 0, mismatches = 0;
    bool complete = true;  // it never fell `drop` points below its best
    int final_score = 0;   // over all `limit` bases, if complete
};

// Compares a[0], a[1], ... with b; or, leftwards, a[-1], a[-2], ... A doubtful base costs 1 when it differs.
template <bool leftwards>
inline Extension extend(const uint8_t *a, const uint8_t *b, int limit, int penalty, int drop) {
    Extension best;
    int i = 0, score = 0, mismatches = 0;
    while (true) {
        int from = i;
        for (; i + 8 <= limit; i += 8) {
            int at = leftwards ? -i - 8 : i;
            uint64_t differences = (load(a + at) ^ load(b + at)) & LETTER * EACH_BYTE;
            if (differences) {
                i += (leftwards ? __builtin_clzll(differences) : __builtin_ctzll(differences)) / 8;
                break;
            }
        }
        while (i < limit && !((a[leftwards ? -i - 1 : i] ^ b[leftwards ? -i - 1 : i]) & LETTER)) i++;
        score += i - from;
        if (score > best.score) best.length = i, best.score = score, best.mismatches = mismatches;
        if (i >= limit) break;
        int at = leftwards ? -i - 1 : i;
        score -= (a[at] | b[at]) & DOUBTFUL ? 1 : penalty;
        mismatches++, i++;
        if (best.score - score > drop) {
            best.complete = false;
            break;
        }
    }
    best.final_score = score;
    return best;
}

inline Extension extend_right(const uint8_t *a, const uint8_t *b, int limit, int penalty, int drop) {
    return extend<false>(a, b, limit, penalty, drop);
}

inline Extension extend_left(const uint8_t *a, const uint8_t *b, int limit, int penalty, int drop) {
    return extend<true>(a, b, limit, penalty, drop);
}

// Keys to entries, which are numbered from 0 as they come. Callers keep what an entry means.
class KeyIndex {
    struct Slot {
        uint64_t key;
        int32_t newest, count;
    };
    std::vector<Slot> slots;
    std::vector<int32_t> older;
    size_t used = 0;
    int shift = 0;

    size_t find(uint64_t key) const {
        size_t at = key * 0x9E3779B97F4A7C15ULL >> shift;
        while (slots[at].count && slots[at].key != key) at = (at + 1) & (slots.size() - 1);
        return at;
    }

   public:
    KeyIndex() { reserve(8); }

    void reserve(size_t keys) {
        int bits = 4;
        while ((size_t(1) << bits) < 2 * keys) bits++;
        if ((size_t(1) << bits) <= slots.size()) return;
        std::vector<Slot> old;
        reserve_table(old, size_t(1) << bits);
        old.resize(size_t(1) << bits, Slot{0, -1, 0});
        old.swap(slots);
        shift = 64 - bits;
        for (const Slot &slot : old)
            if (slot.count) slots[find(slot.key)] = slot;
    }
    int32_t add(uint64_t key) {
        if (2 * used >= slots.size()) reserve(2 * used);
        Slot &slot = slots[find(key)];
        used += !slot.count++;
        older.push_back(slot.newest);
        slot.key = key;
        return slot.newest = int32_t(older.size() - 1);
    }
    // The key's entry, made if it has none.
    int32_t intern(uint64_t key) {
        int32_t entry = first(key);
        return entry < 0 ? add(key) : entry;
    }
    int32_t first(uint64_t key) const { return slots[find(key)].newest; }
    int32_t after(int32_t entry) const { return older[entry]; }
    int32_t count(uint64_t key) const { return slots[find(key)].count; }
    int32_t size() const { return int32_t(older.size()); }
};

}  // namespace spata
