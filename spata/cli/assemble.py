"""`spata assemble` and `spata index`: the assembler without a server."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from spata.cli import options as given
from spata.cli.progress import STAGE_TITLES as STAGE_TITLES
from spata.cli.progress import showing_progress
from spata.errors import SpataError
from spata.inputs import Options, Source
from spata.monitor import Monitor
from spata.resources import in_units, usable_cores, usable_memory
from spata.version import VERSION

COLLECT_AFTER = 50_000
"""New objects between garbage collections. At Python's default, collecting takes 2% of the time."""
THREAD_MEMORY = 500e6
"""What a process that assembles may take. Most take half of it."""

Threads = Annotated[
    int | None,
    typer.Option(min=1, help="Cores to use.", show_default="as many as the job's cores and memory allow"),
]
TmpDir = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Where unfinished work lies.", show_default="hidden in --out"),
]


def assemble(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FOLDER", help="The folder for the results.")],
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
    proteins: given.Proteins = None,
    tmp_dir: TmpDir = None,
    genome_index: given.GenomeIndex = Options.genome_index,
    long: given.Long = None,
) -> None:
    """Assemble transcripts from RNA-seq reads, with or without a genome.

    If it is stopped or killed, the same command goes on from the stages that were finished.
    """
    code = given.genetic_code_of(genetic_code)
    options = Options(
        strandedness, method, k, e1, e2, d, align_every_read, min_confidence, code, genome_index
    )
    libraries, long_reads = given.reads_of(reads_1, reads_2, single, sample_sheet, long)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs its threads, which slow the start
    gc.set_threshold(COLLECT_AFTER)
    from spata import pipeline

    threads = threads or max(1, min(usable_cores(), int(usable_memory() / THREAD_MEMORY)))
    with _running(tmp_dir or out, threads) as monitor:
        summary = pipeline.assemble(
            libraries,
            out,
            genome=Source.at(genome) if genome else None,
            annotation=Source.at(annotation) if annotation else None,
            options=options,
            threads=threads,
            monitor=monitor,
            proteins=Source.at(proteins) if proteins else None,
            tmp_dir=tmp_dir,
            resumable=True,
            keep=[sample_sheet] if sample_sheet else [],
            long_reads=long_reads,
        )
    for warning in summary["warnings"]:
        print(f"spata: warning: {warning}", file=sys.stderr)
    print(f"{summary['verdict']['headline']}.", file=sys.stderr)
    counts = summary["assembly"]
    print(
        f"{counts['transcripts']:,} transcripts of {counts['genes']:,} genes are in {out / 'transcripts.fa'}"
    )


def index(
    genome: Annotated[Path, typer.Argument(help="A FASTA file, finished or draft.")], threads: Threads = None
) -> None:
    """Index a genome ahead of time. `assemble` finds the index by the file's checksum."""
    from spata.localize.index import default_cache, index_genome

    threads = threads or usable_cores()
    with _running(default_cache(), threads) as monitor:
        built = index_genome(Source.at(genome), default_cache(), threads=threads, monitor=monitor)
    print(built.folder)


class _Terminated(BaseException):
    """SIGTERM, which a scheduler sends at the time limit."""


@contextmanager
def _running(folder: Path, threads: int) -> Iterator[Monitor]:
    """Shows progress, and explains an end that the machine or a signal brings about."""

    def terminate(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # `timeout` and `srun` send it twice
        raise _Terminated

    heading = f"SPATA {VERSION}; threads: {threads}; memory: {in_units(usable_memory())}"
    is_main = threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGTERM, terminate) if is_main else None
    try:
        with showing_progress(heading) as monitor:
            try:
                yield monitor
            except (_Terminated, KeyboardInterrupt):
                monitor.announce("Stopped. The same command will go on from the stages that were finished.")
                raise
    except _Terminated:
        raise typer.Exit(128 + signal.SIGTERM) from None
    except MemoryError:
        raise SpataError("The memory ran out. Run the same command where there is more.") from None
    except OSError as error:
        raise SpataError(
            f"Cannot write to {error.filename or folder}: {error.strerror}. Make room there, or choose "
            "another folder: with -o for results, --tmp-dir for unfinished work, or SPATA_CACHE_DIR for "
            "genome indexes."
        ) from None
    finally:
        if earlier is not None:
            signal.signal(signal.SIGTERM, earlier)
