"""Bounds on an input, set above real use, so that a wrong file is refused and not choked on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    max_read_length: int = 1000
    """Merged pairs from the longest short-read kits reach 600 bases."""
    max_decompressed_bytes: int = 2 * 10**12
    """For each file. A billion reads of 150 bases take about 400 GB as FASTQ."""
    max_long_read_length: int = 1_000_000
    """Ten times the longest known mRNA, since a Nanopore run holds a few very long reads of junk."""


DEFAULT_LIMITS = Limits()
