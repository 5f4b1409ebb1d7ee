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
            changes = (changes | changes >> 1) & 0x5555555555555555ULL;
            changes &= changes - 1;
            if (!(changes & (changes - 1))) return true;  // at most two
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
//
// Slots lie in groups of eight, with a byte of each key's hash in one word for the group. A key that is absent, or
// new, is thus seen to be so at one comparison, and without waiting for a slot to come from memory.
class KeyIndex {
    struct Slot {
        uint64_t key;
        int32_t newest, count;
        Slot() {}  // unset until its tag is
    };
    static constexpr uint64_t TAKEN = 0x80 * EACH_BYTE;
    std::vector<uint64_t> tags;
    std::vector<Slot> slots;
    std::vector<int32_t> older;
    size_t used = 0;
    int shift = 0;

    static uint64_t hash(uint64_t key) { return key * 0x9E3779B97F4A7C15ULL; }
    uint64_t tag(uint64_t key) const { return (hash(key) >> (shift - 7) & 0x7F) | 0x80; }

    // Whether it has the key. `at` is then its slot, and else the one that it would take.
    bool find(uint64_t key, size_t &at) const {
        uint64_t own = tag(key) * EACH_BYTE;
        for (size_t group = hash(key) >> shift;; group = (group + 1) & (tags.size() - 1)) {
            uint64_t unlike = tags[group] ^ own;
            for (uint64_t like = (unlike - EACH_BYTE) & ~unlike & TAKEN; like; like &= like - 1) {
                at = 8 * group + __builtin_ctzll(like) / 8;
                if (slots[at].key == key) return true;
            }
            if (uint64_t free = ~tags[group] & TAKEN) {
                at = 8 * group + __builtin_ctzll(free) / 8;
                return false;
            }
        }
    }
    void take(size_t at, uint64_t key, int32_t newest, int32_t count) {
        tags[at / 8] |= tag(key) << at % 8 * 8;
        slots[at].key = key, slots[at].newest = newest, slots[at].count = count;
    }
    int32_t add_new(size_t at, uint64_t key) {
        take(at, key, size(), 1);
        older.push_back(-1);
        if (4 * ++used > 3 * slots.size()) reserve(used);
        return size() - 1;
    }

   public:
    KeyIndex() { reserve(8); }

    void reserve(size_t keys) {
        int bits = 1;
        while ((size_t(8) << bits) < keys + keys / 2) bits++;
        if ((size_t(1) << bits) <= tags.size()) return;
        std::vector<uint64_t> old_tags;
        std::vector<Slot> old;
        reserve_table(old_tags, size_t(1) << bits), old_tags.resize(size_t(1) << bits), old_tags.swap(tags);
        reserve_table(old, size_t(8) << bits), old.resize(size_t(8) << bits), old.swap(slots);
        shift = 64 - bits;
        for (size_t group = 0, at; group < old_tags.size(); group++)
            for (uint64_t left = old_tags[group] & TAKEN; left; left &= left - 1) {
                const Slot &slot = old[8 * group + __builtin_ctzll(left) / 8];
                find(slot.key, at);
                take(at, slot.key, slot.newest, slot.count);
            }
    }
    // Worth calling some keys ahead. GCC would drop a call that it had not inlined, as having no effect.
    __attribute__((always_inline)) void prefetch(uint64_t key) const {
        __builtin_prefetch(&tags[hash(key) >> shift]);
        __builtin_prefetch(&slots[8 * (hash(key) >> shift)]);
    }
    // The new entry, or -1 if the key has `most` already.
    int32_t add(uint64_t key, int32_t most = INT32_MAX) {
        size_t at;
        if (!find(key, at)) return add_new(at, key);
        if (slots[at].count >= most) return -1;
        older.push_back(slots[at].newest);
        slots[at].count++;
        return slots[at].newest = size() - 1;
    }
    // The key's entry, made if it has none.
    int32_t intern(uint64_t key) {
        size_t at;
        return find(key, at) ? slots[at].newest : add_new(at, key);
    }
    int32_t first(uint64_t key) const {
        size_t at;
        return find(key, at) ? slots[at].newest : -1;
    }
    int32_t after(int32_t entry) const { return older[entry]; }
    int32_t count(uint64_t key) const {
        size_t at;
        return find(key, at) ? slots[at].count : 0;
    }
    int32_t size() const { return int32_t(older.size()); }
};

}  // namespace spata
