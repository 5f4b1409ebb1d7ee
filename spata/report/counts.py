"""The tables of counts and TPM by sample, and the files that tximport reads."""

from collections.abc import Iterable
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from spata.monitor import Monitor
from spata.report import escape
from spata.report.abundance import COLUMNS, Abundance, Quantity
from spata.report.record import RunRecord

Table = NDArray[np.float64]
"""A column for each sample."""

TABLES = {
    "transcript_counts.tsv": ("transcript_id", "%.3f"),
    "transcript_tpm.tsv": ("transcript_id", "%.6f"),
    "gene_counts.tsv": ("gene_id", "%.0f"),  # DESeq2 takes only whole numbers
    "gene_tpm.tsv": ("gene_id", "%.6f"),
}
"""Each one's first column and the form of its numbers."""
LARGEST_LOCI = 10
COMPARED_GENES = 2000
"""Samples are compared by their most abundant genes, in which counting noise is least."""


class SampleTotals(NamedTuple):
    """What the records of transcripts.fa hold of each sample."""

    fragments: NDArray[np.float64]
    molecules: NDArray[np.float64]
    in_largest_loci: NDArray[np.float64]
    genes: Table
    """The counts of the `COMPARED_GENES`."""


def write_counts(abundance: Abundance, run: RunRecord, out: Path, monitor: Monitor) -> SampleTotals:
    width = len(run.samples)
    fragments, molecules = np.zeros((2, width))
    for block in abundance.blocks():
        counts, lengths = _arrays(block)
        fragments += counts.sum(axis=0)
        molecules += (counts / lengths).sum(axis=0)
    per_million = np.divide(1e6, molecules, np.zeros(width), where=molecules > 0)
    largest = compared = np.empty((0, width))
    quants = _begin_quants(run, out)
    with ExitStack() as stack:
        files = [stack.enter_context((out / name).open("w", encoding="utf-8")) for name in TABLES]
        for file, (first, _) in zip(files, TABLES.values(), strict=True):
            file.write("\t".join([first, *escape.headings(run.samples)]) + "\n")
        gene_map = stack.enter_context((out / "tx2gene.tsv").open("w", encoding="utf-8"))
        gene_map.write("transcript_id\tgene_id\n")
        for block in abundance.blocks():
            monitor.check()
            counts, lengths = _arrays(block)
            tpm = counts / lengths * per_million
            names, owners = [each.name for each in block], [each.gene for each in block]
            genes, firsts = _groups(owners)
            gene_counts = np.add.reduceat(counts, firsts)
            rows = (names, counts), (names, tpm), (genes, gene_counts), (genes, np.add.reduceat(tpm, firsts))
            for file, (_, form), (ids, values) in zip(files, TABLES.values(), rows, strict=True):
                _write_rows(file, ids, values, form)
            gene_map.writelines(f"{name}\t{gene}\n" for name, gene in zip(names, owners, strict=True))
            _extend_quants(quants, block, tpm, counts)

            loci = np.add.reduceat(counts, _groups(each.locus for each in block)[1])
            largest = np.sort(np.concatenate([largest, loci]), axis=0)[-LARGEST_LOCI:]
            compared = np.concatenate([compared, gene_counts])
            shares = (compared / np.maximum(fragments, 1)).sum(axis=1)
            compared = compared[np.argsort(-shares, kind="stable")[:COMPARED_GENES]]
    return SampleTotals(fragments, molecules, largest.sum(axis=0), compared)


def _arrays(block: list[Quantity]) -> tuple[Table, NDArray[np.float64]]:
    """The counts, and the effective lengths as a column."""
    lengths = np.maximum([[each.effective_length] for each in block], 1.0)
    return np.array([each.counts for each in block], np.float64), lengths


def _groups(keys: Iterable[str]) -> tuple[list[str], NDArray[np.int64]]:
    """The key of each run of equal ones, and where it begins."""
    runs = [(key, len(list(own))) for key, own in groupby(keys)]
    return [key for key, _ in runs], np.cumsum([0, *[size for _, size in runs[:-1]]])


def _write_rows(file: TextIO, ids: list[str], values: Table, form: str) -> None:
    line = "%s" + f"\t{form}" * values.shape[1] + "\n"
    file.writelines(line % (name, *row) for name, row in zip(ids, values.tolist(), strict=True))


def _begin_quants(run: RunRecord, out: Path) -> list[Path]:
    """Writes samples.tsv, and the first line of each file that it names."""
    names = escape.quant_files(run.samples)
    lines = ["sample\tcondition\tquant\n"]
    for sample, heading, name in zip(run.samples, escape.headings(run.samples), names, strict=True):
        lines.append(f"{heading}\t{escape.heading(run.conditions.get(sample, ''))}\t{name}\n")
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text("\t".join(COLUMNS) + "\n")
    (out / "samples.tsv").write_text("".join(lines), encoding="utf-8")
    return [out / name for name in names]


def _extend_quants(paths: list[Path], block: list[Quantity], tpm: Table, counts: Table) -> None:
    """One file is open at a time, since a job can have more samples than a process can have files."""
    form = "".join(
        [f"{each.name}\t{each.length}\t{max(each.effective_length, 1):.3f}\t%.6f\t%.3f\n" for each in block]
    )
    for sample, path in enumerate(paths):
        with path.open("a") as file:
            file.write(form % tuple(np.column_stack([tpm[:, sample], counts[:, sample]]).ravel().tolist()))
