"""What a cut in confidence would report of a sample, and how good that would be."""

from collections.abc import Sequence

import numpy as np

from benchmarks.training.examples import Example
from benchmarks.training.samples import Sample

WANTED_COVERAGE = 5


def score(sample: Sample, kept: Sequence[tuple[float, Example]], cut: float) -> dict[str, int]:
    labels = [own.label for chance, own in kept if chance >= cut]
    found: set[object] = set()
    for label in labels:
        found.update([match for match in label.matches if match not in found][:1])
    if sample.real:
        whole = {gene for label in labels if not label.fused for gene in label.genes}
        spliced, fused = sum(bool(label.introns) for label in labels), sum(label.fused for label in labels)
        return {
            "sequences": len(labels),
            "spliced": spliced,
            "chains": len(found),
            "whole": len(whole),
            "fused": fused,
        }
    wanted = {name for name, coverage in sample.coverages.items() if coverage >= WANTED_COVERAGE}
    return {"sequences": len(labels), "true": len(found), "wanted": len(wanted), "found": len(found & wanted)}


def f1(counts: dict[str, int]) -> float:
    recall, precision = (
        counts["found"] / max(1, counts["wanted"]),
        counts["true"] / max(1, counts["sequences"]),
    )
    return 200 * recall * precision / (recall + precision or 1)


def calibration(kept: Sequence[tuple[float, Example]]) -> list[tuple[int, float, float]]:
    """For each quarter of the range: the sequences, their mean confidence, and the share that is true."""
    chances, truths = np.array([(chance, own.label.true) for chance, own in kept]).T
    quarters = [np.minimum(3, (4 * chances).astype(int)) == quarter for quarter in range(4)]
    return [
        (int(own.sum()), float(chances[own].mean()), float(truths[own].mean()))
        for own in quarters
        if own.any()
    ]
