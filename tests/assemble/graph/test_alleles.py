"""An allele's indel is no isoform, but a splice site three bases off is."""

import pytest

from spata.assemble.graph.alleles import (
    AlleleTest,
    count_alleles,
    heterozygosity_findings,
    measure_heterozygosity,
)
from spata.assemble.graph.nodes import Node
from spata.assemble.graph.threads import thread_fragments
from spata.profile.model import Profile
from spata.sequence import encode, reverse_complement
from tests.assemble.graph.test_copies import changed, chunk_of
from tests.assemble.made import gene, padded, run, tiled
from tests.drawn import random_bases

LEFT, RIGHT = random_bases(599, "left exon") + "A", "A" + random_bases(599, "right exon")


@pytest.mark.parametrize(
    ("extra", "heterozygosity", "expected"),
    [
        ("CAG", 0.02, False),
        ("CTG", 0.02, False),  # the same on the other strand
        ("GTAA", 0.02, False),
        ("CCG", 0.02, True),
        ("GGGAG", 0.02, True),
        ("GGGAG", 0.001, False),
        ("CCGCC", 0.001, True),
        ("CCGCCG", 0.001, False),  # may be a microexon
    ],
)
def test_without_a_genome_signals_and_heterozygosity_decide(extra, heterozygosity, expected):
    routes = (encode(LEFT[-48:] + middle + RIGHT[:48]) for middle in ("", extra))
    assert AlleleTest(None, heterozygosity).are_alleles(*routes, at_branch=False) == expected


def test_a_stranded_library_has_signals_on_one_strand_only():
    routes = [reverse_complement(encode(LEFT[-48:] + middle + RIGHT[:48])) for middle in ("", "CAG")]
    assert AlleleTest(None, 0.02, stranded=True).are_alleles(*routes, at_branch=False)


def test_the_genome_keeps_nagnag_and_folds_the_same_bases_inside_an_exon(tmp_path):
    short, long = LEFT + RIGHT, LEFT + "CAG" + RIGHT
    allele = short[:250] + "CAG" + short[250:]
    pairs = tiled(short, 30) + tiled(long, 30) + tiled(allele, 20)
    result = run(tmp_path, pairs, padded(gene(LEFT, "CAG" + RIGHT)))
    assert result.are(short, long, slack=10)
    assert len(result.loci[0]["vertices"]) == 3


@pytest.mark.parametrize(("depth", "expected"), [(20, pytest.approx(0.01, rel=0.05)), (4, None)])
def test_heterozygosity_is_the_share_of_deep_bases_with_two_alleles(depth, expected):
    first = random_bases(4000, "allele")
    pairs = tiled(first, depth) + tiled(changed(first, range(50, 4000, 100)), depth)
    reads = chunk_of([read for left, right in pairs for read in (left, "", right, "")])
    found = measure_heterozygosity(
        [count_alleles(thread_fragments([[Node(encode(first), 1)]], [reads], Profile((0,))))]
    )
    assert found == expected
    assert ["1.0%" in sentence for sentence in heterozygosity_findings(found)] == ([True] if found else [])
