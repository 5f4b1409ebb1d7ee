"""What is learned of an organism's introns, and the GTF that follows from it."""

import json
from dataclasses import asdict
from itertools import pairwise

import pytest

from spata.assemble.evidence.unplaced_splicing import judge_edge
from spata.profile.introns import USUAL_INTRONS, Introns
from spata.sequence import encode
from tests.assemble.made import mutated, run, tiled
from tests.drawn import random_bases, reverse_complement

GENES, EXONS = 6, 6


def intron(number, donor="GT", length=200):
    return f"{donor}AAGT{random_bases(length - 20, f'intron{number}')}TTCTTTCTTTGCAG"


def assemble(folder, make_intron, rate=0.0):
    """The summary, the true introns, and those of the GTF. Every other gene is on the reverse strand."""
    genome, pairs, introns = random_bases(500), [], set()
    for number in range(GENES):
        exons = [random_bases(110, f"{number} {n}") for n in range(EXONS)]
        pairs += tiled("".join(exons), 14)
        parts = [part for n, own in enumerate(exons) for part in (make_intron(EXONS * number + n), own)][1:]
        parts[::2] = [mutated(own, rate, own) for own in exons]
        for at, part in enumerate([reverse_complement(own) for own in parts[::-1]] if number % 2 else parts):
            if at % 2:
                introns.add((len(genome), len(genome) + len(part)))
            genome += part
        genome += random_bases(600, f"spacer{number}")
    summary = run(folder, pairs, genome).summary
    rows = [line.split("\t") for line in (folder / "out/transcripts.gtf").read_text().splitlines()]
    exons = sorted((row[8], int(row[3]) - 1, int(row[4])) for row in rows if row[2:3] == ["exon"])
    found = {(a[2], b[1]) for a, b in pairwise(exons) if a[0] == b[0]}
    return summary, introns, found


def intron_findings(summary):
    return " ".join(own for own in summary["findings"] if "ntrons" in own)


def test_usual_introns_are_measured_and_not_remarked_on(tmp_path):
    summary, true, found = assemble(tmp_path, intron)
    learned = summary["organism"]["introns"]
    assert (learned["junctions"], learned["median_length"], learned["shortest"]) == (len(true), 200, 20)
    assert (summary["organism"]["genome_divergence"], intron_findings(summary), found) == (0, "", true)


def test_introns_shorter_than_most_deletions_are_learned(tmp_path):
    summary, true, found = assemble(tmp_path, lambda n: f"GTA{random_bases(10 + n % 3, n)}TAG")
    assert found == true
    assert "typically 17 bases" in intron_findings(summary)


def test_other_donors_than_gt_are_learned(tmp_path):
    summary, true, found = assemble(tmp_path, lambda n: intron(n, ("GT", "GG", "GA")[n % 3]))
    assert found == true
    assert set(summary["organism"]["introns"]["motifs"]) == {"GT-AG", "GC-AG", "AT-AC", "GA-AG", "GG-AG"}
    assert "GA-AG" in intron_findings(summary)


def test_introns_without_signals_give_no_motifs_of_chance(tmp_path):
    summary, true, found = assemble(tmp_path, lambda n: random_bases(100 + n, f"plain{n}"))
    assert sorted(end - start for start, end in found) == sorted(end - start for start, end in true)
    assert set(summary["organism"]["introns"]["motifs"]) == {"GT-AG", "GC-AG", "AT-AC"}
    assert "no splice signals" in intron_findings(summary)


def test_a_relatives_distance_is_measured_and_its_introns_are_found(tmp_path):
    summary, true, found = assemble(tmp_path, intron, 0.08)
    assert summary["organism"]["genome_divergence"] == pytest.approx(0.08, abs=0.02)
    assert (found, intron_findings(summary)) == (true, "")
    assert any("as between species" in own for own in summary["findings"])


def test_introns_come_back_whole_from_json():
    assert Introns.load(json.loads(json.dumps(asdict(USUAL_INTRONS)))) == USUAL_INTRONS


def test_off_the_genome_an_edge_is_judged_by_the_organisms_signals():
    rows = list(USUAL_INTRONS.donor)
    rows[4] = (50, 0, 0, 50)
    learned = Introns(motifs=(("GT-AG", 0.49), ("GA-AG", 0.49)), donor=tuple(rows))
    before, after = encode("C" * 18 + "AG"), encode("C" * 20)

    def judged(donor, introns):
        retained = encode(intron(0, donor))
        return judge_edge(before, after, [retained[:20]], [retained[-20:]], introns)

    assert judged("GT", USUAL_INTRONS) == judged("GA", learned) == (True, 1)
    assert judged("GA", USUAL_INTRONS) == (True, 0)
