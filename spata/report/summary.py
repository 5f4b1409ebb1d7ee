"""summary.json: what was run, where every read went, and what came out."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from statistics import fmean
from typing import Any

from spata.distributions import LENGTH_BINS, histogram, n50
from spata.report.abundance import Abundance
from spata.report.comparison import compare
from spata.report.counts import SampleTotals
from spata.report.lookup import LocusRow
from spata.report.record import FATES, RunRecord
from spata.report.samples import sample_statistics
from spata.report.verdict import judge
from spata.version import VERSION

FORMAT_VERSION = 1
TPM_BINS = (0, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10_000)
ISOFORM_BINS = (1, 2, 3, 4, 5, 6, 10)
LISTED_FLAGGED_LOCI = 200
"""Keeps the summary small enough to show; loci.tsv has every flag."""

WHY_NOTHING = {
    "too_short": "were too short after trimming. Check that the reads are not adapter dimers or small RNA.",
    "too_sparse": "overlap too few others to assemble. Check that this is RNA-seq, or give more reads.",
    "skipped": "lie in bins that were skipped because assembling them crashed.",
    "in_fragments": "gave only partial or faint sequence, which is in fragments.fa. More reads would help.",
    "background": "form no path with enough support. Check that this is RNA-seq, or give more reads.",
}


@dataclass
class Tally:
    """What the writers counted on the way."""

    abundance: Abundance = field(default_factory=Abundance)
    rows: list[LocusRow] = field(default_factory=list)
    partial_lengths: list[int] = field(default_factory=list)
    isoforms_per_gene: list[int] = field(default_factory=list)
    placed: int = 0
    orientation: Counter[str] = field(default_factory=Counter)
    novelty: Counter[str] = field(default_factory=Counter)
    events: Counter[str] = field(default_factory=Counter)
    coding: Counter[str] = field(default_factory=Counter)
    confidences: list[float] = field(default_factory=list)
    matched_genes: int = 0
    known_proteins: dict[str, bool] = field(default_factory=dict)
    """Those that are some transcript's best match, and whether one holds it whole."""


def summarize(run: RunRecord, tally: Tally, totals: SampleTotals | None = None) -> dict[str, Any]:
    """Without `totals` it says nothing of single samples."""
    lengths = sorted(tally.abundance.lengths, reverse=True)
    comparison = compare(run.samples, totals.genes) if totals else None
    flagged = [row for row in tally.rows if row.flags]
    fates = dict.fromkeys(FATES, 0) | run.fates
    summary = {
        "format_version": FORMAT_VERSION,
        "name": run.name,
        "verdict": None,
        "warnings": ([] if lengths else [_why_nothing(fates)]) + run.warnings,
        "findings": run.findings,
        "assembly": {
            "loci": len(tally.rows),
            "genes": sum(row.genes for row in tally.rows),
            "transcripts": len(lengths),
            "placed_transcripts": tally.placed,
            "bases": sum(lengths),
            "n50": n50(lengths),
            "median_length": lengths[len(lengths) // 2] if lengths else 0,
            "longest": max(lengths, default=0),
            "partial_sequences": len(tally.partial_lengths),
            "partial_bases": sum(tally.partial_lengths),
            "flagged_loci": len(flagged),
            "orientation": dict(sorted(tally.orientation.items())),
            "novelty": dict(sorted(tally.novelty.items())),
            "events": dict(sorted(tally.events.items())),
            "coding": dict(sorted(tally.coding.items())),
            "mean_confidence": round(fmean(tally.confidences), 3) if tally.confidences else None,
        },
        "input_fragments": sum(fates.values()),
        "fates": fates,
        "localization": run.localization,
        "length_histogram": histogram(lengths, LENGTH_BINS),
        "expression_histogram": histogram(map(tally.abundance.tpm, tally.abundance.levels), TPM_BINS),
        "isoform_histogram": histogram(tally.isoforms_per_gene, ISOFORM_BINS),
        "flagged_loci": [{"id": row.id, "flags": row.flags} for row in flagged[:LISTED_FLAGGED_LOCI]],
        "samples": run.samples,
        "conditions": run.conditions,
        "sample_statistics": sample_statistics(run, totals) if totals else [],
        "comparison": comparison and comparison.describe(),
        "libraries": run.libraries,
        "organism": run.organism,
        "genome": run.genome,
        "annotation": run.annotation,
        "proteins": run.proteins and run.proteins | _recovered(tally),
        "parameters": asdict(run.options),
        "versions": {"spata": VERSION} | run.versions,
        "seconds": {stage: round(seconds, 2) for stage, seconds in run.seconds.items()},
    }
    if run.long_reads:
        summary["long_reads"] = run.long_reads
    return summary | judge(summary, comparison, Counter(flag for row in flagged for flag in row.flags))


def _recovered(tally: Tally) -> dict[str, int]:
    known = tally.known_proteins
    return {"matched": len(known), "whole": sum(known.values()), "named_genes": tally.matched_genes}


def _why_nothing(fates: dict[str, int]) -> str:
    total = sum(fates.values())
    if not total:
        return "No transcript was assembled: the input holds no reads."
    fate = max(WHY_NOTHING, key=fates.__getitem__)
    return f"No transcript was assembled: {fates[fate]:,} of {total:,} reads or pairs {WHY_NOTHING[fate]}"
