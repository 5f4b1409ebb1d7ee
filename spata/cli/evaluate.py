"""`spata evaluate`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spata.inputs import Source

if TYPE_CHECKING:
    from spata.evaluate.measures import Evaluation, Share


def evaluate(
    assembly: Annotated[Path, typer.Argument(help="FASTA from any assembler.")],
    reference: Annotated[Path, typer.Argument(help="FASTA of the true or annotated transcripts.")],
    min_length: Annotated[int, typer.Option(min=0, help="Ignore shorter contigs.")] = 0,
    min_coverage: Annotated[
        float | None,
        typer.Option(
            min=0,
            show_default="the hybrid paper's 5",
            help="Leave out of accuracy the references whose header has a lower coverage= or cov=.",
        ),
    ] = None,
    threads: Annotated[int, typer.Option(min=1, help="Threads for alignment.")] = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """Score an assembly against reference transcripts, as the SPATA and IsoTree papers do."""
    from spata.evaluate import measures

    evaluation = measures.evaluate(
        Source.at(assembly),
        Source.at(reference),
        min_length=min_length,
        min_coverage=measures.HYBRID_COVERAGE if min_coverage is None else min_coverage,
        threads=threads,
    )
    print(json.dumps(asdict(evaluation), indent=2) if as_json else _table(evaluation))


def _table(evaluation: "Evaluation") -> str:
    ours, theirs, hybrid = evaluation.assembly, evaluation.reference, evaluation.hybrid
    rows = [
        ("", "Assembly", "Reference"),
        ("Sequences", f"{ours.sequences:,}", f"{theirs.sequences:,}"),
        ("Bases", f"{ours.bases:,}", f"{theirs.bases:,}"),
        ("Mean length", f"{ours.mean_length:,.0f}", f"{theirs.mean_length:,.0f}"),
        ("N50", f"{ours.n50:,}", f"{theirs.n50:,}"),
        ("", "", ""),
        ("SPATA, de novo paper", "Assembly", "Reference"),
        ("  Fully covered", _percent(ours.fully_covered), _percent(theirs.fully_covered)),
        ("  Covered", _percent(ours.covered), _percent(theirs.covered)),
        ("  Covered bases", _percent(ours.covered_bases), _percent(theirs.covered_bases)),
        ("", "", ""),
        ("SPATA, hybrid paper", "Precision", "Accuracy"),
        ("  90% identity", _percent(hybrid.precision), _percent(hybrid.accuracy)),
        ("", "", ""),
        ("IsoTree paper", "Precision", "Recall"),
    ]
    rows += [
        (f"  {level.percent_of_length}% of length", _percent(level.precision), _percent(level.recall))
        for level in evaluation.isotree
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        f"{name:{widths[0]}}   {left:{widths[1]}}   {right}".rstrip() for name, left, right in rows
    )


def _percent(share: "Share") -> str:
    return (
        "none to count" if share.share is None else f"{share.share:.1%} ({share.count:,} of {share.total:,})"
    )
