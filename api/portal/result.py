"""What the page of a complete job shows of its results."""

import json
from pathlib import Path

from api import results
from spata.store.jobs import loci

SUGGESTED_LOCI = 5  # a way into the graphs, without crowding the summary


def result_context(folder: Path) -> dict[str, object]:
    """For result.html."""
    return {
        "summary": json.loads((folder / "summary.json").read_bytes()),
        "sizes": {file.name: file.size for file in results.list_files(folder, nested=True)},
        "richest": loci.list_loci(folder, 0, SUGGESTED_LOCI, sort="isoforms", descending=True).items,
    }
