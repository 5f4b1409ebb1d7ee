"""What the stages do with long reads."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from spata.inputs import Source
from spata.monitor import Monitor
from spata.reads.limits import Limits
from spata.reads.long_files import LongReader


def scan_long_reads(
    sources: Sequence[Source], folder: Path, limits: Limits, monitor: Monitor
) -> dict[str, Any]:
    """Returns the start of the summary's `long_reads`."""
    reader = LongReader(sources, limits, monitor, folder)
    bases = sum(int(batch.lengths.sum()) for _, batch in reader.batches())
    return {
        "files": [asdict(file) for file in reader.files],
        "reads": sum(file.records for file in reader.files),
        "bases": bases,
        "used": 0,
        "error_rate": None,
    }
