"""The work of each kind of task: the same stage functions that `spata assemble` calls."""

import importlib
import pkgutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from spata import pipeline
from spata.genome import GenomeIndex
from spata.inputs import Library, Options, Source
from spata.localize.index import build_index
from spata.monitor import Monitor
from spata.pipeline.merging import check_proteins
from spata.reads.reader import Reader
from spata.reads.stream import sha256_of
from spata.store.core import Store
from spata.store.files.imports import require_unchanged
from spata.store.folder import sync, tree_bytes
from spata.store.jobs.loci import write_table
from spata.store.queue.leases import Lease, skipped_bins
from spata.store.queue.stages import Outcome
from spata.store.recipes import Input

SCIENCE = (
    "spata.reads",
    "spata.profile",
    "spata.localize",
    "spata.assemble",
    "spata.annotation",
    "spata.events",
    "spata.report",
)
LOADED_LATE = "numpy.ma", "encodings.cp437"  # by numpy.unique and numpy.load


def preload() -> None:
    """Import now what the stages would import when first used, which would be again in every child."""
    for name in LOADED_LATE:
        importlib.import_module(name)
    for package in map(importlib.import_module, SCIENCE):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)


@dataclass(frozen=True)
class Step:
    """Reads published files and writes only to its own scratch folder. It never touches the database."""

    store: Store
    lease: Lease
    threads: int

    @property
    def scratch(self) -> Path:
        return self.store.folder.attempt(self.lease.task.id, self.lease.task.attempt)

    @property
    def made(self) -> Path:
        return self.scratch / "made"

    def target(self, outcome: Outcome) -> Path | None:
        """Where `made` is published."""
        folder, job, task = self.store.folder, self.lease.job, self.lease.task
        match task.kind:
            case "checksum":
                return None
            case "index":
                return self._index_folder()
            case "localize" if outcome.slices or outcome.chunks:
                return folder.scan(job)
            case "match":
                return folder.matches(job, task.batch)
            case "settle":
                return folder.round(job, task.batch)
            case "anchor":
                return folder.anchors(job, task.batch)
            case "localize" | "bin":
                return folder.bins(job)
            case "assemble":
                return folder.batch(job, task.batch)
            case "merge":
                return folder.results(job)

    def run(self, monitor: Monitor) -> Outcome:
        self.store.require_room()
        self.scratch.mkdir()
        tempfile.tempdir = str(self.scratch)  # where a killed task's files are cleared
        work = {
            "checksum": self._checksum,
            "index": self._index,
            "localize": self._localize,
            "match": self._match,
            "settle": self._settle,
            "anchor": self._anchor,
            "bin": self._bin,
            "assemble": self._assemble,
            "merge": self._merge,
        }
        try:
            outcome = work[self.lease.task.kind](monitor)
            sync(*self.scratch.rglob("*"))
        except Exception:
            self.store.require_room()  # libraries have many ways of failing on a full disk
            raise
        return outcome

    def _checksum(self, monitor: Monitor) -> Outcome:
        return Outcome(sha256=sha256_of(self._genome()))

    def _index(self, monitor: Monitor) -> Outcome:
        if self._index_folder().exists():  # another job built it while this one waited
            return Outcome()
        limits = self.store.settings.input_limits
        if libraries := self._libraries():  # a wrong file should not wait hours to be refused
            pipeline.check_long_reads(libraries, self._long_reads(), limits)
            Reader(libraries, limits, monitor).check()
        self._check_proteins()
        self.made.mkdir()
        build_index(self._genome(), self.made, limits=limits, threads=self.threads, monitor=monitor)
        return Outcome(size=tree_bytes(self.made))

    def _localize(self, monitor: Monitor) -> Outcome:
        recipe, index, scan = self.lease.recipe, self._open_index(), self.scratch / "scan"
        self._check_proteins()
        scan.mkdir()
        scanned = pipeline.scan_reads(
            self._libraries(),
            index,
            Options(**recipe.options),
            scan,
            annotation=self._source(recipe.annotation) if recipe.annotation else None,
            limits=self.store.settings.input_limits,
            threads=self.threads,
            monitor=monitor,
            long_reads=self._long_reads(),
            first_round_only=True,
        )
        if scanned.slices or scanned.chunks > 1:
            scan.rename(self.made)
            return Outcome(chunks=scanned.chunks, slices=scanned.slices)
        self.made.mkdir()  # with nothing to share out, the scan need never be synced
        return _binned(pipeline.anchor_and_bin(scan, index, self.made, threads=self.threads, monitor=monitor))

    def _match(self, monitor: Monitor) -> Outcome:
        scan = self.store.folder.scan(self.lease.job)
        pipeline.match_slice(scan, self.lease.task.batch, self.made, monitor=monitor)
        return Outcome()

    def _settle(self, monitor: Monitor) -> Outcome:
        folder, job, number = self.store.folder, self.lease.job, self.lease.task.batch
        scan = folder.scan(job)
        matched = [folder.matches(job, own) for own in pipeline.Scan.load(scan, number - 1).slices]
        self.made.mkdir()
        scanned = pipeline.settle_round(scan, number, matched, self._open_index(), self.made, monitor=monitor)
        spent = [*matched, pipeline.state_folder(scan, number - 1)]
        return Outcome(chunks=scanned.chunks, slices=scanned.slices, spent=spent)

    def _anchor(self, monitor: Monitor) -> Outcome:
        scan, index = self.store.folder.scan(self.lease.job), self._open_index()
        assert index
        pipeline.anchor_chunk(
            scan, self.lease.task.batch, index, self.made, threads=self.threads, monitor=monitor
        )
        return Outcome()

    def _bin(self, monitor: Monitor) -> Outcome:
        folder, job = self.store.folder, self.lease.job
        anchored = [
            folder.anchors(job, chunk) for chunk in range(pipeline.Scan.load(folder.scan(job)).chunks)
        ]
        self.made.mkdir()
        return _binned(
            pipeline.bin_reads(folder.scan(job), anchored, self._open_index(), self.made, monitor=monitor)
        )

    def _assemble(self, monitor: Monitor) -> Outcome:
        task, bins = self.lease.task, self.store.folder.bins(self.lease.job)
        skip = skipped_bins(task)
        pipeline.assemble_batch(bins, task.batch, self._open_index(), self.made, skip=skip, monitor=monitor)
        return Outcome()

    def _merge(self, monitor: Monitor) -> Outcome:
        folder, job = self.store.folder, self.lease.job
        batches = [folder.batch(job, batch.number) for batch in pipeline.Plan.load(folder.bins(job)).batches]
        self.made.mkdir()
        recipe = self.lease.recipe
        summary = pipeline.merge(
            folder.bins(job),
            batches,
            self._open_index(),
            self.made,
            proteins=self._source(recipe.proteins) if recipe.proteins else None,
            name=job.name,
            genome_name=recipe.genome_name or "",
            limits=self.store.settings.input_limits,
            threads=self.threads,
            monitor=monitor,
        )
        write_table(self.made)
        return Outcome(size=tree_bytes(self.made), warnings=summary["warnings"])

    def _check_proteins(self) -> None:
        """They are used last, and a wrong file should not wait for that."""
        if proteins := self.lease.recipe.proteins:
            check_proteins(self._source(proteins), self.store.settings.input_limits)

    def _libraries(self) -> list[Library]:
        return [
            Library(
                tuple(map(self._source, library.reads_1)),
                tuple(map(self._source, library.reads_2)),
                library.sample,
                library.strandedness,
                library.condition,
            )
            for library in self.lease.recipe.libraries
        ]

    def _long_reads(self) -> list[Source]:
        return list(map(self._source, self.lease.recipe.long))

    def _source(self, file: Input) -> Source:
        upload = self.lease.uploads[file.id]
        require_unchanged(upload)
        return self.store.folder.source(upload)

    def _genome(self) -> Source:
        assert self.lease.recipe.genome
        return self._source(self.lease.recipe.genome)

    def _index_folder(self) -> Path:
        assert self.lease.genome
        return self.store.folder.index(self.lease.genome)

    def _open_index(self) -> GenomeIndex | None:
        genome = self.lease.genome
        return replace(GenomeIndex.open(self._index_folder()), name=genome.name) if genome else None


def _binned(plan: pipeline.Plan) -> Outcome:
    return Outcome(
        batches=[(batch.number, batch.fragments) for batch in plan.batches], warnings=plan.warnings
    )
