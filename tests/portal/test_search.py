"""The one search, through the API. The release's own results are searched too."""

import json
import re

import pytest

from api.search import read_protein
from spata.genetic_code import amino_acids
from spata.model import Block, KnownTranscript, Vertex
from spata.search.proteins import translate
from spata.store.jobs.loci import list_loci, write_table
from tests.harness.service import Service
from tests.portal.results import exon, make_locus, plant, write
from tests.portal.visitor import Client
from tests.search.sequences import coding_sequence, half_changed, protein

PROTEIN = protein(200, 1)


@pytest.fixture(scope="module")
def job(sqlite_service):
    """A user, and the address of her loci."""
    spliced = make_locus([exon(200, 1000), exon(200, 50_000), exon(200, 90_000)], {(0, 1, 2): 9}, 1)
    split = make_locus([exon(900, 5000, "scaffold1"), exon(100, 300, "scaffold2")], {(0, 1): 9}, 2)
    inside = make_locus([exon(300, 20_000)], {(0,): 9}, 3)
    genes = [
        Vertex(coding_sequence(residues), 0, [Block(0, 600, "7", 1000, 1)])
        for residues in (half_changed(PROTEIN, 2), PROTEIN)
    ]
    loci = [spliced, split, inside, *(make_locus([gene], {(0,): 9}, 4 + n) for n, gene in enumerate(genes))]
    spliced.annotated = [
        KnownTranscript(name, "ENSG07.12", "PEX1", "chr1", 1, [(1000, 1200)])
        for name in ("ENST01.3", "rna-NM_0466.2")
    ]
    inside.transcripts[0].gene_name = "SENSITIVETHERAPIES"
    for locus, confidence in zip(loci, (0.9, 0.4, None, 0.7, 0.5), strict=True):
        locus.transcripts[0].confidence = confidence
    user = sqlite_service.new_user()
    return user, f"/jobs/{plant(sqlite_service, user, loci)}/loci"


def numbers(job, **query):
    user, path = job
    return [locus["number"] for locus in user.ok("GET", path, params=query)["items"]]


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("ensg07.12", [1]),
        ("ENSG07", [1]),
        ("ENST01", [1]),
        ("NM_0466.2", [1]),
        ("ENST0", []),
        ("SENSITIVETHERAPIES", [3]),
        ("chr1:20,100", [3]),
        ("chr1:30,000-40,000", []),
        ("chr1:49,600", [1]),
        ("chr1:20,000 - 60,000", [1, 3]),
        ("1:50100", [1]),
        ("chr7:1,100", [4, 5]),
        ("scaffold2:350", [2]),
        ("a\0b\n", []),
    ],
)
def test_names_ids_and_positions(job, search, found):
    assert numbers(job, search=search) == found


def test_a_known_proteins_accession_and_description_find_its_match(tmp_path):
    write([make_locus([exon(200, 0)], {(0,): 9}, number) for number in (1, 2)], tmp_path)
    match = {"id": "sp|O43933|PEX1_HUMAN", "name": "PEX1", "description": "Peroxisomal ATPase"}
    graphs = tmp_path / "graphs.json"
    graphs.write_text(graphs.read_text().replace('"protein":null', f'"protein":{json.dumps(match)}', 1))
    write_table(tmp_path)
    for search in "o43933", "PEX1_HUMAN", "somal atpase":
        assert [row.number for row in list_loci(tmp_path, 0, 9, search=search).items] == [1]


def test_sequences_find_their_loci_best_first(job):
    user, path = job
    page = user.ok("POST", f"{path}/search", json={"search": f">mine\n{PROTEIN}*\n"})
    assert [locus["number"] for locus in page["items"]] == [5, 4]
    assert page["items"][0]["match"] == {
        "transcript": "SPATA_c5_g1_i1",
        "unit": "residues",
        "query_length": 200,
        "matched": 200,
        "identity": 1,
        "reverse": False,
    }
    assert numbers(job, search=PROTEIN, offset=1) == [4]
    assert numbers(job, search=PROTEIN, sort="number") == [4, 5]
    assert numbers(job, search=PROTEIN, min_confidence=0.6) == [4]
    assert numbers(job, search=exon(300, 20_000).sequence[:40]) == [3]


def test_a_sequence_of_the_wrong_length_is_refused_with_the_limits(job):
    user, path = job
    answer = user.post(f"{path}/search", json={"search": PROTEIN * 51})
    assert answer.status_code == 422 and "10,200 residues. Paste from 15 to 10,000" in answer.text


def test_loci_are_sorted_and_filtered_by_confidence(job):
    assert numbers(job, sort="confidence") == [2, 5, 4, 1, 3]
    assert numbers(job, sort="confidence", order="desc", min_confidence=0.5) == [1, 4, 5]


@pytest.mark.parametrize(
    "text",
    [
        "MKWVTFISLLFLFSSAYSRGVF",
        ">sp|P1| A protein\r\nmkwvtfisll\r\nflfssaysrgvf*\r\n>next\r\nMM",
        "  1 mkwvtfisll flfssaysrg\n 21 vf",
    ],
)
def test_a_protein_is_read_as_people_paste_it(text):
    assert read_protein(text) == "MKWVTFISLLFLFSSAYSRGVF"


@pytest.mark.parametrize("text", ["SERPINA1", "serine active site kinase", "TRANSCRIPTALPHAS12345", "", ">"])
def test_names_and_phrases_are_not_proteins(text):
    assert read_protein(text) == ""


def test_the_releases_results_are_searched_and_drawn_unchanged(released, tmp_path):
    results = released.folder / "jobs" / released.job / "results"
    before = {path.name: path.read_bytes() for path in results.iterdir()}
    loci = json.loads(before["graphs.json"])["loci"]
    locus, known = next((each, its) for each in loci for its in each["transcripts"] if its["annotated_as"])
    sequence = re.search(rf">{known['id']} .*\n(.*)", before["transcripts.fa"].decode())[1]
    residues = max(
        (translate(sequence, frame, amino_acids(1)) for frame in range(3)), key=lambda text: -text.count("*")
    )
    block = known["blocks"][0]

    with Service(tmp_path, workers=0, data_dir=released.folder) as service, Client(service.url) as client:
        job = service.user_with(released.user, released.token), f"/jobs/{released.job}/loci"
        for search in (
            known["annotated_as"].upper(),
            f"{block['reference']}:{block['start'] + 1}",
            half_changed(residues.replace("*", "X")[:300], 1),
        ):
            assert locus["number"] in numbers(job, search=search)
        assert len(numbers(job, sort="confidence")) == len(loci)
        assert numbers(job, min_confidence=0.1) == []
        client.sign_in(token=released.token)
        assert "Confidence" not in client.get(job[1]).raise_for_status().text
        result = client.get(f"/jobs/{released.job}").text
        assert set(re.findall(r'/files/([^"]+)"', result)) == set(before) - {"loci.db"}
        assert "Exons on the genome" in client.get(f"{job[1]}/{locus['id']}").text
    assert {path.name: path.read_bytes() for path in results.iterdir()} == before
