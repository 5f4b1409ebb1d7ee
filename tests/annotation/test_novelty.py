import pytest

from spata.annotation import read_annotation
from spata.inputs import Source
from tests.drawn import SIZE, draw

GENES = {
    "A.1": [(100, 300), (500, 600), (800, 1000)],
    "B.1": [(950, 1300), (1500, 1700)],
    "C.1": [(3000, 4000)],
}


@pytest.fixture(scope="module")
def annotation(tmp_path_factory, index):
    path = tmp_path_factory.mktemp("annotation") / "genes.gtf"
    with path.open("w") as file:
        for name, exons in GENES.items():
            for start, end in exons:
                names = f'gene_id "{name[0]}"; transcript_id "{name}";'
                print("plus", "x", "exon", start + 1, end, ".", "+", ".", names, sep="\t", file=file)
                print(
                    "minus",
                    "x",
                    "exon",
                    SIZE - end + 1,
                    SIZE - start,
                    ".",
                    "-",
                    ".",
                    names,
                    sep="\t",
                    file=file,
                )
    return read_annotation(Source.at(path), index)


def labels(annotation, locus):
    annotation.label(locus)
    return [(each.novelty, each.gene_name, each.annotated_as) for each in locus.transcripts]


@pytest.mark.parametrize("strand", [1, -1])
@pytest.mark.parametrize(
    ("exons", "expected"),
    [
        ([(150, 300), (500, 600), (800, 1290)], ("known", "A", "A.1")),
        ([(100, 200), (203, 300), (500, 600), (800, 1000)], ("known", "A", "A.1")),
        ([(100, 300), (800, 1000)], ("new_isoform", "A", None)),
        ([(500, 600), (800, 1300)], ("new_isoform", "A", None)),
        ([(3050, 4020)], ("known", "C", "C.1")),
        ([(3000, 3400)], ("new_isoform", "C", None)),
        ([(3990, 4500)], ("new_locus", None, None)),
        ([(310, 490)], ("new_locus", None, None)),
        ([(100, 900, "other")], ("new_locus", None, None)),
        ([(1000, 1300), (1500, 1700), (100, 900, "other")], ("new_isoform", "B", None)),
    ],
)
def test_classes(annotation, exons, expected, strand):
    assert labels(annotation, draw(exons, strand=strand)) == [expected]


def test_an_unplaced_transcript_is_a_new_locus(annotation):
    assert labels(annotation, draw([(3000, 4000)], placed=False)) == [("new_locus", None, None)]


@pytest.mark.parametrize(("orientation", "novelty"), [("library", "new_locus"), ("unknown", "known")])
def test_antisense_counts_only_where_the_strand_is_sure(annotation, orientation, novelty):
    locus = draw([(3000, 4000)])
    [transcript] = locus.transcripts
    transcript.orientation = orientation
    transcript.blocks = [transcript.blocks[0]._replace(strand=-1)]
    assert labels(annotation, locus)[0][0] == novelty


def test_an_isoform_outside_the_annotated_exons_takes_its_siblings_gene(annotation):
    locus = draw([(3500, 4000), (4500, 4600)], [(4200, 4300), (4500, 4600)])
    assert labels(annotation, locus) == [("new_isoform", "C", None)] * 2


def test_a_locus_keeps_every_transcript_of_the_genes_that_it_matches(tmp_path, index):
    lines = [("exon", 101, 300, "A.1"), ("CDS", 151, 250, "A.1"), ("stop_codon", 251, 253, "A.1")]
    lines += [("exon", 401, 600, "B.1"), ("exon", 2001, 2200, "A.2")]
    (tmp_path / "genes.gtf").write_text(
        "".join(
            f'plus\tx\t{kind}\t{start}\t{end}\t.\t+\t.\tgene_id "{name[0]}"; transcript_id "{name}"\n'
            for kind, start, end, name in lines
        )
    )
    locus = draw([(100, 300)])
    read_annotation(Source.at(tmp_path / "genes.gtf"), index).label(locus)
    assert locus.annotated == [
        ("A.1", "A", "A", "plus", 1, [(100, 300)], (150, 253)),
        ("A.2", "A", "A", "plus", 1, [(2000, 2200)], None),
    ]
