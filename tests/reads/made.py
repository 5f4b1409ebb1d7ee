"""Makes small files of reads, and reads them back as text."""

import itertools
import random
from pathlib import Path

import pytest

from spata.errors import InputError
from spata.inputs import Library, Source
from spata.reads.reader import Reader

LETTERS = b"ACGTacgt????N".ljust(256, b"?")
"""Doubtful bases come back in lower case."""


def dna(length, seed=0):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def reverse_complement(sequence):
    return sequence.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def distinct_reads(count, side=0, length=60):
    """(bases, qualities) with some doubtful bases, and nothing to trim."""
    rng = random.Random(side)
    return [
        (
            "CAC" + "".join(rng.choices("ACGT", k=length - 6)) + "CTC",
            "".join(rng.choices("+5?I", weights=(1, 2, 4, 20), k=length - 1)) + "I",
        )
        for _ in range(count)
    ]


def as_read(bases, qualities):
    """How the reader should give a read back."""
    return "".join(
        base.lower() if quality < "5" else base for base, quality in zip(bases, qualities, strict=True)
    )


def fastq(reads, name="r{}".format):
    """`reads` are (bases, qualities), or bases alone."""
    pairs = [(read, "I" * len(read)) if isinstance(read, str) else read for read in reads]
    return "".join(f"@{name(i)}\n{bases}\n+\n{scores}\n" for i, (bases, scores) in enumerate(pairs))


def write(path, content):
    Path(path).write_bytes(content.encode() if isinstance(content, str) else content)
    return Source.at(path)


def library(folder, first, second=None):
    mates = () if second is None else (write(folder / "two.fq", second),)
    return Library((write(folder / "one.fq", first),), mates)


def texts(bases, offsets):
    """Each fragment as (first read, second read)."""
    text = bases.tobytes().translate(LETTERS).decode()
    reads = [text[start:stop] for start, stop in itertools.pairwise(offsets)]
    return list(zip(reads[::2], reads[1::2], strict=True))


def fragments(reader):
    if isinstance(reader, Library):
        reader = Reader([reader])
    return [fragment for chunk in reader.chunks() for fragment in texts(chunk.bases, chunk.offsets)]


def refusal(reader):
    with pytest.raises(InputError) as caught:
        fragments(reader)
    return str(caught.value)


ONES, TWOS = distinct_reads(40, side=1), distinct_reads(40, side=2)
SINGLES = [(as_read(*one), "") for one in ONES]
PAIRS = [(as_read(*one), as_read(*two)) for one, two in zip(ONES, TWOS, strict=True)]
