from statistics import median_low

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spata.localize import anchors
from spata.localize._text import as_fasta, parse_sam
from spata.sequence import encode

READS = st.lists(st.text("ACGTACGTACGTN", min_size=1, max_size=70), max_size=8)
LINE = "{}\t16\t{}\t{}\t44\t4M\t*\t0\t0\tACGT\tIIII\tAS:i:{}\t{}XN:i:0\tYT:Z:UU\n"


def joined(reads):
    return np.frombuffer(encode("".join(reads)), np.uint8), np.cumsum([0, *map(len, reads)])


@given(READS, st.data())
def test_fasta_has_each_read_under_its_number(reads, data):
    names = [data.draw(st.integers(0, 2**63 - 1) | st.integers(0, 101)) for _ in reads]
    bases, offsets = joined(reads)
    text = as_fasta(np.array(names, np.int64), bases, np.column_stack([offsets[:-1], offsets[1:]]))
    assert text.tobytes().decode() == "".join(f">{n}\n{read}\n" for n, read in zip(names, reads, strict=True))


def test_sam_gives_places_past_32_bits_and_the_lead_over_a_second_alignment():
    text = LINE.format(7, 0, 2**32 + 1, 200, "XS:i:188\t") + LINE.format(10, 12, 1, 60, "")
    assert parse_sam(text.encode()).tolist() == [[7, 0, 2**32, 12], [10, 12, 0, 2**31 - 1]]


@pytest.mark.parametrize("text", ["7\t0\t1\t5\n", LINE.format(7, 0, 1, 200, "")[:-1]])
def test_a_broken_line_is_refused(text):
    with pytest.raises(ValueError, match="Bowtie2"):
        parse_sam(text.encode())


@given(READS)
def test_seeds_fit_the_longest_run_without_n_of_a_typical_broken_read(reads):
    runs = [max(map(len, read.split("N"))) for read in reads if "N" in read]
    short = [run for run in runs if run < 40]
    assert anchors.seed_length(*joined(reads)) == (max(10, min(20, median_low(short) - 2)) if short else None)
