"""The ids and names by which a locus is known outside SPATA, in the form in which they are compared."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

FASTA_FILES = "transcripts.fa", "fragments.fa"

_KIND = re.compile(r"^(?:gene|rna|transcript)[:-]")
_VERSION = re.compile(r"\.\d+$")
_ANNOTATED_AS = re.compile(rb">SPATA_c(\d+)_.* annotated_as=(\S+)")


def spellings(identifier: str) -> set[str]:
    """People leave out an id's version, and the kind that a GFF3 file puts before it."""
    whole = identifier.casefold()
    bare = _KIND.sub("", whole)
    return {whole, bare, _VERSION.sub("", bare)} - {""}


def identifiers(graph: dict[str, Any]) -> set[str]:
    """Those of the annotated genes and the known proteins that a locus of graphs.json matches."""
    found = [known[key] for known in graph.get("annotated", ()) for key in ("id", "gene_id", "gene_name")]
    for transcript in graph["transcripts"]:
        found.append(transcript["annotated_as"] or "")
        if protein := transcript.get("protein"):
            found += [protein["id"], *protein["id"].split("|")[1:], protein["name"] or ""]
    return {spelling for identifier in set(found) for spelling in spellings(identifier)}


def descriptions(graph: dict[str, Any]) -> str:
    """What the known proteins that a locus matches are said to be, one a line."""
    proteins = filter(None, (transcript.get("protein") for transcript in graph["transcripts"]))
    return "\n".join(sorted({protein["description"] or "" for protein in proteins})).casefold()


def loci_annotated_as(results: Path, identifier: str) -> Iterator[int]:
    """By the FASTA headers, which are all that the oldest results say of an annotation's ids."""
    wanted = identifier.casefold()
    for name in FASTA_FILES:
        with (results / name).open("rb") as file:
            for match in filter(None, map(_ANNOTATED_AS.match, file)):
                if wanted in spellings(unquote(match[2].decode())):
                    yield int(match[1])
