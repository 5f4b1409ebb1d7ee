"""The reads and settings of an assembly, which `assemble` and `submit` take alike."""

from pathlib import Path
from typing import Annotated

import typer

from spata.errors import InputError
from spata.inputs import Library, Method, Source, Strandedness

READS, TUNING = "Reads", "Tuning"

Reads1 = Annotated[
    list[Path] | None,
    typer.Option(
        "-1",
        help="First mates, or single, interleaved or BAM reads. Repeat for lanes.",
        rich_help_panel=READS,
    ),
]
Reads2 = Annotated[
    list[Path] | None, typer.Option("-2", help="Second mates, one for each -1.", rich_help_panel=READS)
]
Single = Annotated[
    list[Path] | None,
    typer.Option(
        "--single", "-U", help="Single reads, as a library beside the pairs.", rich_help_panel=READS
    ),
]
SampleSheet = Annotated[
    Path | None, typer.Option(help="An nf-core sample sheet that lists the reads.", rich_help_panel=READS)
]
Genome = Annotated[Path | None, typer.Option(help="A FASTA file, finished or draft.")]
Annotation = Annotated[Path | None, typer.Option(help="The genome's genes, as GTF or GFF3.")]
Strand = Annotated[
    Strandedness, typer.Option(help="Whether first reads are sense (forward) or antisense (reverse).")
]
Choice = Annotated[Method, typer.Option(help="How transcripts are chosen.")]
K = Annotated[int, typer.Option("-k", help="The shortest overlap that joins reads.", rich_help_panel=TUNING)]
E1 = Annotated[float, typer.Option(help="The share of an overlap that may differ.", rich_help_panel=TUNING)]
E2 = Annotated[int, typer.Option(help="The longest run of differing bases.", rich_help_panel=TUNING)]
D = Annotated[
    int, typer.Option("-d", help="The gap between anchors that splits bins.", rich_help_panel=TUNING)
]
AlignEveryRead = Annotated[
    bool, typer.Option("--align-every-read", help="Run Bowtie2 on all reads. Slow.", rich_help_panel=TUNING)
]


def libraries_of(reads_1: Reads1, reads_2: Reads2, single: Single, sheet: SampleSheet) -> list[Library]:
    reads_1, reads_2 = reads_1 or [], reads_2 or []
    if reads_2 and len(reads_1) != len(reads_2):
        raise typer.BadParameter(
            f"-1 is given {len(reads_1)} times and -2 {len(reads_2)}. Give a -2 for each -1."
        )
    if bool(sheet) == bool(reads_1 or single):
        raise typer.BadParameter("Give the reads either with -1 (and -2) or in a --sample-sheet.")
    if sheet:
        from spata.reads.sheet import read_sheet

        return read_sheet(Source.at(sheet), lambda name: _beside(sheet, name))
    lanes: list[tuple[list[Path], list[Path]]] = [(reads_1, reads_2), (single or [], [])]
    return [
        Library(tuple(map(Source.at, first)), tuple(map(Source.at, second)))
        for first, second in lanes
        if first
    ]


def _beside(sheet: Path, name: str) -> Source:
    for path in sheet.parent / name, Path(name):
        if path.exists():
            return Source.at(path)
    raise InputError(f"{name} is neither beside the sheet nor in the working folder. Correct its path.")
