import random
from collections import Counter

import numpy as np

from spata.localize import _bin_words
from spata.localize.long_routes import destinations, join_bins
from spata.sequence import encode
from tests.drawn import random_bases, reverse_complement

K = _bin_words.K


def pooled(reads):
    return np.frombuffer(encode("".join(reads)), np.uint8), np.cumsum([0, *map(len, reads)])


def words(read):
    for at in range(len(read) - K + 1):
        word = read[at : at + K]
        if "N" not in word:
            number = int(min(word, reverse_complement(word)).translate(str.maketrans("ACGT", "0123")), 4)
            if _bin_words.sampled(number):
                yield at, number


def test_reads_find_the_bins_that_plain_python_does():
    rng = random.Random(0)
    genes = [random_bases(2500, seed) for seed in range(5)]
    table, owners = _bin_words.BinWords(), {}
    for number, gene in enumerate(genes):
        # A stray read of the first gene is outvoted, and an unwanted one ignored.
        reads = [gene] * 6 + [genes[0], genes[1]]
        table.add(number, *pooled(reads), np.array([1] * 7 + [0], np.uint8))
        owners |= {word: number for _, word in words(gene)}
    reads = ["", random_bases(900, "strange")]
    for _ in range(20):
        first, second = (rng.choice(genes)[rng.randrange(2400) :][:400] for _ in range(2))
        reads.append(first + "N" + reverse_complement(second))

    expected = []
    for number, read in enumerate(reads):
        counts, spans = Counter(), {}
        for at, word in words(read):
            if (owner := owners.get(word)) is not None and at >= spans.setdefault(owner, [at, 0])[1]:
                counts[owner] += 1
                spans[owner][1] = at + K
        expected += [[number, own, counts[own], *spans[own]] for own in sorted(counts) if counts[own] >= 2]
    assert table.find(*pooled(reads), 2).tolist() == expected


def test_bins_are_joined_by_reads_that_agree_and_not_by_chimeras():
    reads = [(0, 2)] * 2 + [(0, 3)] + [(1,)] * 20 + [(0, 1)] * 3 + [(0, 4), (1, 4), (3, 4)]
    hits = np.array([(read, own, 9, 0, 0) for read, bins in enumerate(reads) for own in bins], np.int32)
    homes, _ = join_bins([(hits, np.full(len(reads), 1000))], np.full(5, 50))
    assert homes.tolist() == [0, 1, 0, 3, 4]
    assert [own[:3].tolist() for own in destinations(hits, homes)] == [[0, 1, 2], [0, 0, 0], [1, 1, 1]]
    assert [own[3].item() for own in destinations(hits, homes)] == [2, 3, False]
