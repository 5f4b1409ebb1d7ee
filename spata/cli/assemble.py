"""`spata assemble` and `spata index`: the assembler without a server."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from spata.errors import InputError
from spata.inputs import Library, Method, Options, Source, Strandedness
from spata.monitor import SILENT, Monitor, Stage

STAGE_TITLES: dict[Stage, str] = {
    "index": "Indexing the genome",
    "read": "Reading",
    "localize": "Localizing",
    "assemble": "Assembling",
    "merge": "Writing results",
}
READS, TUNING = "Reads", "Tuning"

Threads = Annotated[
    int | None, typer.Option(min=1, help="Cores to use. All, unless given.", show_default=False)
]


def assemble(
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")],
    reads_1: Annotated[
        list[Path] | None,
        typer.Option(
            "-1",
            help="First mates, or single, interleaved or BAM reads. Repeat for lanes.",
            rich_help_panel=READS,
        ),
    ] = None,
    reads_2: Annotated[
        list[Path] | None, typer.Option("-2", help="Second mates, one for each -1.", rich_help_panel=READS)
    ] = None,
    single: Annotated[
        list[Path] | None,
        typer.Option(
            "--single", "-U", help="Single reads, as a library beside the pairs.", rich_help_panel=READS
        ),
    ] = None,
    sample_sheet: Annotated[
        Path | None, typer.Option(help="An nf-core sample sheet that lists the reads.", rich_help_panel=READS)
    ] = None,
    genome: Annotated[Path | None, typer.Option(help="A FASTA file, finished or draft.")] = None,
    annotation: Annotated[Path | None, typer.Option(help="The genome's genes, as GTF or GFF3.")] = None,
    threads: Threads = None,
    strandedness: Annotated[
        Strandedness, typer.Option(help="Whether first reads are sense (forward) or antisense (reverse).")
    ] = Options.strandedness,
    method: Annotated[Method, typer.Option(help="How transcripts are chosen.")] = Options.method,
    k: Annotated[
        int, typer.Option("-k", help="The shortest overlap that joins reads.", rich_help_panel=TUNING)
    ] = Options.k,
    e1: Annotated[
        float, typer.Option(help="The share of an overlap that may differ.", rich_help_panel=TUNING)
    ] = Options.e1,
    e2: Annotated[
        int, typer.Option(help="The longest run of differing bases.", rich_help_panel=TUNING)
    ] = Options.e2,
    d: Annotated[
        int, typer.Option("-d", help="The gap between anchors that splits bins.", rich_help_panel=TUNING)
    ] = Options.d,
    align_every_read: Annotated[
        bool,
        typer.Option("--align-every-read", help="Run Bowtie2 on all reads. Slow.", rich_help_panel=TUNING),
    ] = False,
) -> None:
    """Assemble transcripts from RNA-seq reads, with or without a genome."""
    options = Options(strandedness, method, k, e1, e2, d, align_every_read)
    libraries = _libraries(reads_1 or [], reads_2 or [], single or [], sample_sheet)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs its threads, which slow the start
    from spata import pipeline

    with _progress() as monitor:
        summary = pipeline.assemble(
            libraries,
            out,
            genome=Source.at(genome) if genome else None,
            annotation=Source.at(annotation) if annotation else None,
            options=options,
            threads=threads or _cores(),
            monitor=monitor,
        )
    for warning in summary["warnings"]:
        print(f"spata: warning: {warning}", file=sys.stderr)
    counts = summary["assembly"]
    print(
        f"{counts['transcripts']:,} transcripts of {counts['genes']:,} genes are in {out / 'transcripts.fa'}"
    )


def index(
    genome: Annotated[Path, typer.Argument(help="A FASTA file, finished or draft.")], threads: Threads = None
) -> None:
    """Index a genome ahead of time. `assemble` finds the index by the file's checksum."""
    from spata.localize.index import default_cache, index_genome

    with _progress() as monitor:
        built = index_genome(Source.at(genome), default_cache(), threads=threads or _cores(), monitor=monitor)
    print(built.folder)


def _libraries(
    reads_1: list[Path], reads_2: list[Path], single: list[Path], sheet: Path | None
) -> list[Library]:
    if reads_2 and len(reads_1) != len(reads_2):
        raise typer.BadParameter(
            f"-1 is given {len(reads_1)} times and -2 {len(reads_2)}. Give a -2 for each -1."
        )
    if bool(sheet) == bool(reads_1 or single):
        raise typer.BadParameter("Give the reads either with -1 (and -2) or in a --sample-sheet.")
    if sheet:
        from spata.reads.sheet import read_sheet

        return read_sheet(Source.at(sheet), lambda name: _beside(sheet, name))
    lanes = (reads_1, reads_2), (single, [])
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


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _progress() -> Iterator[Monitor]:
    if not sys.stderr.isatty():
        yield SILENT
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    class Bars(Monitor):
        def progress(self, stage: Stage, fraction: float) -> None:
            if stage not in tasks:
                for task in tasks.values():
                    bars.update(task, completed=1)
                tasks[stage] = bars.add_task(STAGE_TITLES[stage], total=1)
            whole_percent = int(100 * fraction) != int(100 * bars.tasks[tasks[stage]].completed)
            bars.update(tasks[stage], completed=fraction, refresh=whole_percent)

    tasks: dict[Stage, TaskID] = {}
    # No refreshing thread: the assembly forks.
    with Progress(console=Console(stderr=True), auto_refresh=False, transient=True) as bars:
        yield Bars()
