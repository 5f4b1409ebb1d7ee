"""The kernels of `_words` against plain versions."""

import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from spata.reads import _words as rules
from spata.reads.alphabet import READ_CODES
from tests.reads.made import dna

OLIGO = dna(20, 1)


def coded(text):
    return np.frombuffer(text.encode().translate(READ_CODES), np.uint8)


def packed(word):
    return int(word.translate(str.maketrans("ACGT", "0123")), 4)


@pytest.fixture(params=range(3))
def sample(request):
    """The kept part of each read with its first cycle, and the same as the kernels take it."""
    rng, rna = random.Random(request.param), dna(300, 100 + request.param)
    reads = [
        (rna[rng.randrange(260) :][: rng.randrange(20, 70)] + OLIGO).ljust(60, "C")[:60] for _ in range(150)
    ]
    spans = np.array([(rng.randrange(4), rng.randrange(30, 61)) for _ in reads])
    kept = [(read[start:stop], start) for read, (start, stop) in zip(reads, spans.tolist(), strict=True)]
    return kept, np.array([coded(read) for read in reads]), spans


def words(read, length):
    return [(at, read[at : at + length]) for at in range(len(read) - length + 1)]


def is_simple(word):
    return any(sum(map(str.__ne__, word, word[period:])) <= 2 for period in range(1, 5))


def test_places_of_a_word(sample):
    kept, bases, spans = sample
    word = OLIGO[: rules.WORD]
    places = [[number, start + read.find(word)] for number, (read, start) in enumerate(kept) if word in read]
    assert rules.places_of(bases, spans, coded(word)).tolist() == places != []


def test_overlaps(sample):
    kept, bases, spans = sample
    firsts, used, found = {}, set(), []
    for number, (read, start) in enumerate(kept):
        for at, seed in words(read, rules.SEED):
            if (
                (packed(seed) * 0x9E3779B97F4A7C15 >> 56) % rules.SEED_ONE_IN
                or is_simple(seed)
                or seed in used
            ):
                continue
            own = number, start + at
            other = firsts.setdefault(seed, own)
            if other[0] != own[0] and other[1] != own[1]:
                used.add(seed)
                found.append([*own, *other] if own[1] < other[1] else [*other, *own])
                break
    assert rules.overlaps(bases, spans, 12).tolist() == found[:12] != []


def novel(contexts, tail):
    known, count = [], 0
    for context in contexts:
        if context == tail:
            count += 1
        elif all(sum(map(str.__ne__, context, old)) >= rules.UNLIKE for old in known[-rules.REMEMBERED :]):
            known.append(context)
    return count + len(known)


def test_novel_contexts(sample):
    kept, bases, spans = sample
    size, before, after = rules.CONTEXT, defaultdict(list), defaultdict(list)
    for read, _ in kept:
        for at, word in words(read, rules.WORD):
            before[word] += [read[at - size : at]] * (at >= size)
            after[word] += [read[at + rules.WORD :][:size]] * (at + rules.WORD + size <= len(read))
    counts = {word: (novel(before[word], "A" * size), novel(after[word], "T" * size)) for word in before}
    counts = {word: own for word, own in counts.items() if max(own) >= 3 and not is_simple(word)}
    seen = Counter(
        word for read, _ in kept[: len(kept) // rules.COUNTED_ONE_IN] for _, word in words(read, rules.WORD)
    )
    found = {tuple(row) for row in rules.novel_contexts(bases, spans, 3).tolist()}
    # A rare word may share its counter with another, and so be given too.
    frequent = {(packed(word), *own) for word, own in counts.items() if seen[word] >= rules.FREQUENT}
    assert set() < frequent <= found <= {(packed(word), *own) for word, own in counts.items()}
