"""What the stages know about a run, apart from its loci."""

from dataclasses import dataclass, field
from typing import Any

from spata.inputs import Options


@dataclass
class RunRecord:
    """The writers need `samples` and `organism` at once. The rest may be filled while loci stream."""

    options: Options
    samples: list[str]
    """In the order of `Transcript.counts`."""
    libraries: list[dict[str, Any]] = field(default_factory=list)
    """Each library's statistics, with `strandedness` and `fragment_length`."""
    genome: dict[str, Any] | None = None
    annotation: dict[str, Any] | None = None
    versions: dict[str, str] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    localization: dict[str, int] = field(default_factory=dict)
    fates: dict[str, int] = field(default_factory=dict)
    """Every input fragment exactly once, under one of `FATES`."""
    warnings: list[str] = field(default_factory=list)
    conditions: dict[str, str] = field(default_factory=dict)
    """Of the samples that have one."""
    organism: dict[str, Any] = field(default_factory=dict)
    """What was learned of it, such as its `genetic_code`. This is known before the first locus."""
    findings: list[str] = field(default_factory=list)
    """What was learned from the reads and acted on, in plain words."""
    name: str = ""
    """The job's, if it has one."""
    proteins: dict[str, Any] | None = None
    """The `name`, `sha256` and number of `sequences` of the file of known proteins."""
    long_reads: dict[str, Any] | None = None
    """Their files, numbers and what was learned of them, if the job has any."""


FATES = ("in_transcripts", "in_fragments", "background", "too_sparse", "too_short", "skipped")
