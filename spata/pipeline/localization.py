"""Localization: from read files to bins in a work folder.

scan_reads -> anchor_chunk, once for each chunk and in any order -> bin_reads
"""

import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spata.annotation import Annotation
from spata.assemble.evidence.placer import DIVERGED
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize.anchors import Anchors, find_anchors
from spata.localize.bins import Bins, make_bins
from spata.localize.index import is_partial
from spata.localize.queries import Queries, chunk_file
from spata.localize.rounds import round_folder
from spata.localize.stretches import Stretches
from spata.monitor import SILENT, Monitor
from spata.pipeline.long_reads import route_long_reads
from spata.pipeline.plan import ANNOTATION_FILE, BinStore, Plan, pack_batches
from spata.pipeline.scan import MATCHED, Scan, scan_reads
from spata.pipeline.scratch import is_finished, making
from spata.pipeline.threads import in_threads
from spata.profile.junctions import learn_from_genome
from spata.profile.survey import LibraryFacts, Survey, survey
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.reads.packed import write_bins

POOR_MATCH = 0.1
"""A genome that anchors a smaller share of the reads tried is probably the wrong one."""
ANCHORED = 0.8
"""The progress of localization when every chunk is anchored: Bowtie2 takes most of the time."""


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
    long_reads: Sequence[Source] = (),
) -> Plan:
    """Read, trim, anchor and bin the reads into the empty folder `work`, which may be renamed afterwards."""
    scan = work / "scan"
    scan.mkdir()
    scan_reads(
        libraries,
        index,
        options,
        scan,
        annotation=annotation,
        limits=limits,
        threads=threads,
        monitor=monitor,
        long_reads=long_reads,
    )
    return anchor_and_bin(scan, index, work, threads=threads, monitor=monitor)


def anchor_and_bin(
    scan: Path, index: GenomeIndex | None, work: Path, *, threads: int = 1, monitor: Monitor = SILENT
) -> Plan:
    """Run the rest of localization in this process, then remove the folder `scan`."""
    anchored = anchor_chunks(scan, index, scan, threads, monitor)
    plan = bin_reads(scan, anchored, index, work, threads=threads, monitor=monitor)
    shutil.rmtree(scan)
    return plan


def anchor_chunks(
    scan: Path, index: GenomeIndex | None, folder: Path, threads: int, monitor: Monitor
) -> list[Path]:
    """Returns the chunks' files in `folder`, and makes those that are not finished, side by side."""
    scanned = Scan.load(scan)
    anchored = [folder / f"anchors-{chunk}" for chunk in range(scanned.chunks)]
    left = [chunk for chunk, target in enumerate(anchored) if not is_finished(target)]
    at_once = max(1, min(len(left), threads))

    def anchor(chunk: int, monitor: Monitor) -> None:
        assert index
        with making(anchored[chunk]) as target:
            anchor_chunk(scan, chunk, index, target, threads=-(-threads // at_once), monitor=monitor)

    span = MATCHED if scanned.round else 0, ANCHORED
    in_threads([partial(anchor, chunk) for chunk in left], at_once, monitor, span)
    return anchored


def anchor_chunk(
    scan: Path, chunk: int, index: GenomeIndex, target: Path, *, threads: int = 1, monitor: Monitor = SILENT
) -> None:
    """Anchor one chunk of the folder `scan` into the file `target`. Bowtie2 works beside that."""
    started = time.monotonic()
    scanned = Scan.load(scan)
    paired = all(library.paired for library in scanned.libraries)
    queries = Queries.load(chunk_file(round_folder(scan, scanned.round), chunk))
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        anchors = find_anchors(
            queries,
            index,
            Path(scratch),
            paired=paired,
            threads=threads,
            monitor=monitor,
            partial=is_partial(index, scanned.options.genome_index),
        )
    seconds = time.monotonic() - started
    with target.open("wb") as file:
        np.savez(file, numbers=queries.numbers, **vars(anchors), seconds=seconds)


def bin_reads(
    scan: Path,
    anchored: Sequence[Path],
    index: GenomeIndex | None,
    work: Path,
    *,
    threads: int = 1,
    monitor: Monitor = SILENT,
) -> Plan:
    """Bin, pack and survey the reads into `work`, given every chunk's file from `anchor_chunk`.

    `scan` is only read. The later stages need neither it nor those files.
    """
    started = time.monotonic()
    monitor.progress("localize", ANCHORED)
    scanned, stretches = Scan.load(scan), Stretches.load(scan)
    options, facts, known = scanned.options, scanned.libraries, scanned.record
    anchors, seconds = gather_anchors(anchored, len(stretches))
    genes = None
    if known["annotation"]:
        genes = Annotation.load(shutil.copyfile(scan / ANNOTATION_FILE, work / ANNOTATION_FILE))
    sequence_starts = index.starts if index else np.zeros(1, np.int64)
    spans = np.column_stack(genes.gene_spans()) if genes else np.empty((0, 2), np.int64)
    bins = make_bins(stretches, anchors, sequence_starts, options.d, spans)
    BinStore.save(work, bins.fragments, bins.windows)
    parts = ((records, bins.assign(mates)) for mates, records in stretches.fragments(monitor))
    write_bins(work, parts, len(bins.costs))

    found = _survey(BinStore(work, index) if len(bins.costs) else None, facts, options, threads)
    on_genome = bins.fragments_on_genome(stretches, len(facts))
    localization = _localization(bins, anchors, sum(on_genome))
    if long := known.get("long_reads"):
        routed = route_long_reads(scan, work, BinStore(work, index), options, found.profile, monitor)
        known = known | {"long_reads": long | routed}
    warnings = [*_genome_warnings(index, localization), *scanned.warnings, *found.warnings]
    seconds += known["seconds"]["localize"] + time.monotonic() - started
    too_sparse = sum(library.fragments for library in facts) - int(bins.fragments.sum())
    record = known | {
        "libraries": [
            own | more | {"fragments_on_genome": count}
            for own, more, count in zip(known["libraries"], found.libraries, on_genome, strict=True)
        ],
        "seconds": known["seconds"] | {"localize": seconds},
        "genome": index
        and known["genome"] | {"index": "partial" if is_partial(index, options.genome_index) else "whole"},
        "organism": found.organism,
        "findings": known["findings"] + found.findings,
        "localization": localization,
        "fates": known["fates"] | {"too_sparse": too_sparse},
    }
    plan = Plan(
        options,
        found.profile,
        [known["samples"].index(library["sample"]) for library in known["libraries"]],
        pack_batches(bins.costs, bins.fragments),
        warnings + (genes.warnings if genes else []),
        record,
    )
    plan.save(work)
    monitor.progress("localize", 1)
    return plan


def gather_anchors(anchored: Sequence[Path], stretches: int) -> tuple[Anchors, float]:
    """The anchors of all chunks, and the seconds that they took together."""
    anchors, aligned, placed, seconds = Anchors.none(stretches), 0, 0, 0.0
    for path in anchored:
        with np.load(path) as saved:
            numbers = saved["numbers"]
            anchors.positions[numbers], anchors.sure[numbers] = saved["positions"], saved["sure"]
            aligned += int(saved["aligned"])
            placed += int(saved["anchored"])
            seconds += float(saved["seconds"])
    return Anchors(anchors.positions, anchors.sure, aligned, placed), seconds


def _survey(store: BinStore | None, facts: list[LibraryFacts], options: Options, threads: int) -> Survey:
    """Introns are learned first, since the rest of the survey reads splice signals."""
    if store is None:
        return survey((), facts, options)
    introns, divergence = learn_from_genome(store.deepest_on_genome(), options, threads)
    found = survey(store.samples(len(facts)), facts, options, introns, divergence or 0, threads)
    if divergence is None:
        return found
    organism = found.organism | {"introns": introns.summary(), "genome_divergence": divergence}
    findings = found.findings + introns.findings(divergence)
    if divergence >= DIVERGED:
        findings.append(
            f"The reads differ from the genome at about {divergence:.0%} of bases, as between species. "
            "The transcripts keep the reads' own sequence, but some exons will be missing from the GTF."
        )
    return replace(found, organism=organism, findings=findings)


def _localization(bins: Bins, anchors: Anchors, on_genome: int) -> dict[str, int]:
    return {
        "aligned_reads": anchors.aligned,
        "anchored_reads": anchors.anchored,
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
