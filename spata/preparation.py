"""The first stage: from read files to bins in a work folder."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from spata.annotation import Annotation, read_annotation
from spata.assemble.survey import LibraryFacts, survey
from spata.errors import InputError
from spata.inputs import Library, Options, Source
from spata.localize import bowtie2
from spata.localize.anchors import Anchors, find_anchors
from spata.localize.bins import Bins, make_bins
from spata.localize.genome import GenomeIndex
from spata.localize.stretches import find_stretches
from spata.monitor import SILENT, Monitor
from spata.plan import ANNOTATION_FILE, BinStore, Plan, pack_batches
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.packed import write_bins
from spata.reads.reader import Reader

POOR_MATCH = 0.1
"""A genome that anchors a smaller share of the reads tried is probably the wrong one."""


def localize(
    libraries: Sequence[Library],
    index: GenomeIndex | None,
    options: Options,
    work: Path,
    *,
    annotation: Source | None = None,
    limits: Limits = DEFAULT_LIMITS,
    threads: int = 1,
    monitor: Monitor = SILENT,
) -> Plan:
    """Read, trim, anchor and bin the reads into the empty folder `work`, which may be renamed afterwards."""
    started = time.monotonic()
    versions = {"bowtie2": bowtie2.version()} if index else {}
    genes = _annotation(annotation, index, work)
    reader = Reader(libraries, limits, monitor, threads, scratch=work)
    every_read = options.align_every_read and index is not None
    with closing(reader.chunks()) as chunks:
        stretches = find_stretches(chunks, work, every_read=every_read)
    read = time.monotonic()

    monitor.progress("localize", 0)
    anchors = Anchors.none(len(stretches))
    if index:
        paired = all(library.paired for library in reader.statistics)
        anchors = find_anchors(
            stretches, index, work, paired=paired, every_read=every_read, threads=threads, monitor=monitor
        )
    monitor.progress("localize", 0.8)
    sequence_starts = index.starts if index else np.zeros(1, np.int64)
    spans = np.column_stack(genes.gene_spans()) if genes else np.empty((0, 2), np.int64)
    bins = make_bins(stretches, anchors, sequence_starts, options.d, spans)
    BinStore.save(work, bins.fragments, bins.windows)
    parts = ((records, bins.assign(mates)) for mates, records in stretches.fragments(monitor))
    write_bins(work, parts, len(bins.costs))
    stretches.spill.unlink()

    facts = _facts(libraries, reader, options)
    found = survey(BinStore(work, index).samples(len(facts)) if len(bins.costs) else (), facts, options)
    localization = _localization(bins, anchors)
    warnings = [*_genome_warnings(index, localization), *reader.warnings, *found.warnings]
    samples = list(dict.fromkeys(library.sample for library in libraries))
    record: dict[str, Any] = {
        "samples": samples,
        "libraries": [
            asdict(own) | more for own, more in zip(reader.statistics, found.libraries, strict=True)
        ],
        "genome": index and _describe(index),
        "annotation": annotation and genes and {"name": annotation.name, "sha256": genes.sha256},
        "versions": versions,
        "seconds": {"read": read - started, "localize": time.monotonic() - read},
        "localization": localization,
        "fates": {
            "too_short": sum(own.fragments_too_short for own in reader.statistics),
            "too_sparse": sum(library.fragments for library in facts) - int(bins.fragments.sum()),
        },
    }
    plan = Plan(
        options,
        found.profile,
        [samples.index(library.sample) for library in libraries],
        pack_batches(bins.costs, bins.fragments),
        warnings + (genes.warnings if genes else []),
        record,
    )
    plan.save(work)
    monitor.progress("localize", 1)
    return plan


def _annotation(source: Source | None, index: GenomeIndex | None, work: Path) -> Annotation | None:
    if source is None:
        return None
    if index is None:
        raise InputError(
            f"{source.name} annotates a genome, but none was given. Give the genome, or leave it out."
        )
    annotation = read_annotation(source, index)
    annotation.save(work / ANNOTATION_FILE)
    return annotation


def _facts(libraries: Sequence[Library], reader: Reader, options: Options) -> list[LibraryFacts]:
    return [
        LibraryFacts(
            library.reads_1[0].name,
            options.strandedness if library.strandedness == "auto" else library.strandedness,
            own.paired,
            own.fragments - own.fragments_too_short,
            own.bases_kept,
        )
        for library, own in zip(libraries, reader.statistics, strict=True)
    ]


def _describe(index: GenomeIndex) -> dict[str, Any]:
    sizes = {"sequences": len(index.starts) - 1, "bases": int(index.starts[-1])}
    return {"name": index.name, "sha256": index.checksum, **sizes}


def _localization(bins: Bins, anchors: Anchors) -> dict[str, int]:
    on_genome = int(bins.fragments[np.unique(bins.windows[:, 0])].sum())
    return {
        "aligned_reads": anchors.aligned,
        "anchored_reads": int((anchors.positions >= 0).sum()),
        "fragments_on_genome": on_genome,
        "fragments_unplaced": int(bins.fragments.sum()) - on_genome,
        "bins": len(bins.costs),
    }


def _genome_warnings(index: GenomeIndex | None, counts: dict[str, int]) -> list[str]:
    share = counts["anchored_reads"] / counts["aligned_reads"] if counts["aligned_reads"] else 1
    if index is None or share >= POOR_MATCH:
        return []
    return [
        f"Almost no read matches the genome {index.name}: {share:.1%} of those tried. Check that it is of "
        "the right species. The reads were assembled all the same, mostly without its help."
    ]
