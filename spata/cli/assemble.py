"""`spata assemble` and `spata index`: the assembler without a server."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from spata.cli import options as given
from spata.errors import SpataError
from spata.inputs import Options, Source
from spata.monitor import SILENT, Monitor, Stage
from spata.resources import usable_cores

STAGE_TITLES: dict[Stage, str] = {
    "index": "Indexing the genome",
    "read": "Reading",
    "localize": "Localizing",
    "assemble": "Assembling",
    "merge": "Writing results",
}
COLLECT_AFTER = 50_000
"""New objects between garbage collections. At Python's default, collecting takes 2% of the time."""

Threads = Annotated[
    int | None, typer.Option(min=1, help="Cores to use. All, unless given.", show_default=False)
]


def assemble(
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")],
    reads_1: given.Reads1 = None,
    reads_2: given.Reads2 = None,
    single: given.Single = None,
    sample_sheet: given.SampleSheet = None,
    genome: given.Genome = None,
    annotation: given.Annotation = None,
    threads: Threads = None,
    strandedness: given.Strand = Options.strandedness,
    method: given.Choice = Options.method,
    k: given.K = Options.k,
    e1: given.E1 = Options.e1,
    e2: given.E2 = Options.e2,
    d: given.D = Options.d,
    align_every_read: given.AlignEveryRead = False,
    min_confidence: given.MinConfidence = Options.min_confidence,
    genetic_code: given.GeneticCode = "auto",
) -> None:
    """Assemble transcripts from RNA-seq reads, with or without a genome."""
    code = given.genetic_code_of(genetic_code)
    options = Options(strandedness, method, k, e1, e2, d, align_every_read, min_confidence, code)
    libraries = given.libraries_of(reads_1, reads_2, single, sample_sheet)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs its threads, which slow the start
    gc.set_threshold(COLLECT_AFTER)
    from spata import pipeline

    with _naming_disk_errors(out), _progress() as monitor:
        summary = pipeline.assemble(
            libraries,
            out,
            genome=Source.at(genome) if genome else None,
            annotation=Source.at(annotation) if annotation else None,
            options=options,
            threads=threads or usable_cores(),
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

    with _naming_disk_errors(default_cache()), _progress() as monitor:
        built = index_genome(
            Source.at(genome), default_cache(), threads=threads or usable_cores(), monitor=monitor
        )
    print(built.folder)


@contextmanager
def _naming_disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SpataError(
            f"Cannot write to {error.filename or folder}: {error.strerror}. Make room there, or choose "
            "another folder: with -o for results, or SPATA_CACHE_DIR for genome indexes."
        ) from None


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
