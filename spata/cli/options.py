"""The reads and settings of an assembly, which `assemble` and `submit` take alike."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from spata.errors import InputError
from spata.inputs import IndexChoice, Library, Method, Source, Strandedness

READS, REFERENCES, TUNING = "Reads", "What is known already", "Tuning"


def _option(metavar: str, help: str, panel: str | None, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


Reads1 = Annotated[
    list[Path] | None,
    _option(
        "FILE",
        "First mates, or single, interleaved or BAM reads. For lanes, repeat it or join them with commas.",
        READS,
        "-1",
    ),
]
Reads2 = Annotated[list[Path] | None, _option("FILE", "Second mates, one for each -1.", READS, "-2")]
Single = Annotated[
    list[Path] | None,
    _option("FILE", "Single reads, as a library beside the pairs.", READS, "--single", "-U"),
]
Long = Annotated[
    list[Path] | None,
    _option(
        "FILE", "Nanopore or PacBio reads of the same RNA, beside short ones. It repeats.", READS, "--long"
    ),
]
SampleSheet = Annotated[
    Path | None, _option("FILE", "An nf-core sample sheet that lists the reads of several samples.", READS)
]
Genome = Annotated[Path | None, _option("FASTA", "A genome, finished or draft.", REFERENCES)]
Annotation = Annotated[Path | None, _option("FILE", "The genome's genes, as GTF or GFF3.", REFERENCES)]
Proteins = Annotated[Path | None, _option("FASTA", "Known proteins, to name genes by.", REFERENCES)]
Strand = Annotated[
    Strandedness,
    _option("KIND", "auto, unstranded, forward (first reads are sense) or reverse (as with dUTP).", READS),
]
Choice = Annotated[
    Method, _option("NAME", "How transcripts are chosen: phased, exhaustive or isotree.", TUNING)
]
K = Annotated[int, _option("BASES", "The shortest overlap that joins reads.", TUNING, "-k")]
E1 = Annotated[float, _option("SHARE", "The share of an overlap that may differ.", TUNING)]
E2 = Annotated[int, _option("BASES", "The longest run of differing bases in an overlap.", TUNING)]
D = Annotated[int, _option("BASES", "A longer gap between reads on the genome parts them.", TUNING, "-d")]
AlignEveryRead = Annotated[bool, _option("", "Run Bowtie2 on all reads. Slow.", TUNING, "--align-every-read")]
MinConfidence = Annotated[
    float, _option("CHANCE", "From 0 to 1. Sequences with less confidence go to fragments.fa.", TUNING)
]
GeneticCode = Annotated[
    str, _option("auto|N", "NCBI's number for the genetic code, or auto to learn it.", REFERENCES)
]
GenomeIndex = Annotated[
    IndexChoice,
    _option(
        "KIND",
        "whole, which is kept for later runs; partial, of what the reads touch, which is much quicker once; "
        "or auto: whole if the genome is small or has one already.",
        TUNING,
    ),
]


def genetic_code_of(text: GeneticCode) -> Literal["auto"] | int:
    if text == "auto":
        return "auto"
    if not text.isdecimal():
        raise typer.BadParameter(
            f"--genetic-code is {text!r}. Give auto or one of NCBI's numbers, such as 6."
        )
    return int(text)


def libraries_of(
    reads_1: Reads1, reads_2: Reads2, single: Single, sheet: SampleSheet, on_server: bool = False
) -> list[Library]:
    return reads_of(reads_1, reads_2, single, sheet, None, on_server)[0]


def reads_of(
    reads_1: Reads1, reads_2: Reads2, single: Single, sheet: SampleSheet, long: Long, on_server: bool = False
) -> tuple[list[Library], list[Source]]:
    """The libraries of short reads, and each file of long ones once: the sheet's, then the others."""
    reads_1, reads_2, single = (_lanes(paths or [], on_server) for paths in (reads_1, reads_2, single))
    long_reads = long_reads_of(long, on_server)
    if long_reads and not (reads_1 or reads_2 or single or sheet):
        from spata.reads.long_files import check_long_reads

        check_long_reads([], long_reads)
    if reads_2 and len(reads_1) != len(reads_2):
        raise typer.BadParameter(
            f"-1 names {len(reads_1)} files and -2 names {len(reads_2)}. Give a -2 for each -1."
        )
    if bool(sheet) == bool(reads_1 or single):
        raise typer.BadParameter("Give the reads either with -1 (and -2) or in a --sample-sheet.")
    if sheet:
        from spata.reads.sheet import read_whole_sheet

        libraries, listed = read_whole_sheet(Source.at(sheet), lambda name: _beside(sheet, name))
        long_reads = listed + long_reads
    else:
        lanes: list[tuple[list[Path], list[Path]]] = [(reads_1, reads_2), (single, [])]
        libraries = [
            Library(tuple(map(Source.at, first)), tuple(map(Source.at, second)))
            for first, second in lanes
            if first
        ]
    return libraries, list({os.path.realpath(file.path): file for file in long_reads}.values())


def long_reads_of(long: Long, on_server: bool = False) -> list[Source]:
    return list(map(Source.at, _lanes(long or [], on_server)))


def _lanes(given: list[Path], on_server: bool) -> list[Path]:
    """Commas part files, as for Trinity and Bowtie2, unless a file has, or may have, that very name."""
    lanes = []
    for path in given:
        whole = on_server or os.path.lexists(path)  # `Path.exists` raises on a list too long for a name
        lanes += [path] if whole else [Path(name) for name in str(path).split(",") if name]
    return lanes


def _beside(sheet: Path, name: str) -> Source:
    for path in sheet.parent / name, Path(name):
        if path.exists():
            return Source.at(path)
    raise InputError(f"{name} is neither beside the sheet nor in the working folder. Correct its path.")
