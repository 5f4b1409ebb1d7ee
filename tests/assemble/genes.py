"""Assemble made-up isoforms, read without errors and evenly."""

import json
import random

from spata.inputs import Library, Options, Source
from spata.pipeline import assemble
from tests.drawn import random_bases, reverse_complement

READ, FRAGMENT = 100, 250


def exons(**lengths):
    """No two begin or end with the same base, as far as four bases allow, so that junctions are sharp."""
    return {
        name: "ACGT"[number % 4] + random_bases(length - 2, name) + "ACGT"[number % 4]
        for number, (name, length) in enumerate(lengths.items())
    }


def spell(parts, names):
    return "".join(parts[name] for name in names)


def library(folder, coverages, *, name="sample", paired=True, seed=0):
    """Forward-stranded reads of {sequence: coverage}."""
    fragments = [
        sequence[max(start, 0) : start + FRAGMENT]
        for sequence, coverage in coverages.items()
        for start in range(READ - FRAGMENT, len(sequence) - READ + 1)
        for _ in range((start + 1) * coverage // (2 * READ) - start * coverage // (2 * READ))
    ]
    fragments += [end for sequence in coverages for end in (sequence[:FRAGMENT], sequence[-FRAGMENT:])]
    random.Random(seed).shuffle(fragments)
    firsts = [fragment[:READ] for fragment in fragments]
    seconds = [fragment[-READ:] for fragment in fragments]
    files = [firsts, map(reverse_complement, seconds)] if paired else [firsts + seconds]
    sources = []
    for mate, reads in enumerate(files, 1):
        path = folder / f"{name}_{mate}.fq"
        path.write_text("".join(f"@r{n}\n{read}\n+\n{'I' * READ}\n" for n, read in enumerate(reads)))
        sources.append((Source.at(path),))
    return Library(*sources, sample=name, strandedness="forward")


def assembled_loci(folder, libraries, method):
    """The loci of graphs.json, each transcript with its `sequence`."""
    assemble(libraries, folder / method, options=Options(method=method))
    loci = json.loads((folder / method / "graphs.json").read_text())["loci"]
    for locus in loci:
        for transcript in locus["transcripts"]:
            transcript["sequence"] = "".join(locus["vertices"][v]["sequence"] for v in transcript["path"])
    return loci


def sequences(locus):
    return {transcript["sequence"] for transcript in locus["transcripts"] if not transcript["partial"]}
