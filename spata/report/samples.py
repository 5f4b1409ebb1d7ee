"""A row of figures for each sample, for the summary and for MultiQC."""

from collections import defaultdict
from typing import Any

from spata.report.counts import SampleTotals
from spata.report.escape import quant_files
from spata.report.record import RunRecord

MULTIQC_COLUMNS = {
    "fragments": ("Reads", "Reads or pairs in the files"),
    "kept": ("Kept", "Long enough after trimming"),
    "placed": ("Placed", "In loci that lie on the genome"),
    "assigned": ("Assigned", "Counted towards a transcript"),
    "strandedness": ("Strandedness", "As assembled"),
    "three_prime_bias": ("3' bias", "Coverage of a transcript's last fifth over its first"),
    "pre_mrna": ("Pre-mRNA", "Reads from unspliced RNA"),
    "top_loci_share": ("Top ten", "Assigned reads in the ten largest loci"),
}
"""Each one's title and meaning."""
_OF_ALL_READS, _SHARES = ("kept", "placed", "assigned"), ("pre_mrna", "top_loci_share")


def sample_statistics(run: RunRecord, totals: SampleTotals) -> list[dict[str, Any]]:
    libraries = defaultdict(list)
    for library in run.libraries:
        libraries[library["sample"]].append(library)
    rows = []
    for number, (name, quant) in enumerate(zip(run.samples, quant_files(run.samples), strict=True)):
        own, assigned = libraries[name], float(totals.fragments[number])
        fragments = sum(each["fragments"] for each in own)
        placed = [each["fragments_on_genome"] for each in own if run.genome and "fragments_on_genome" in each]
        rows.append(
            {
                "name": name,
                "condition": run.conditions.get(name, ""),
                "quant": quant,
                "molecules": float(totals.molecules[number]),
                "fragments": fragments,
                "kept": fragments - sum(each.get("fragments_too_short", 0) for each in own),
                "placed": sum(placed) if placed else None,
                "assigned": round(assigned),
                "strandedness": ", ".join(sorted({each["strandedness"]["used"] for each in own})),
                **{key: _mean(own, key) for key in ("three_prime_bias", "pre_mrna")},
                "top_loci_share": round(float(totals.in_largest_loci[number]) / assigned, 4)
                if assigned
                else 0.0,
            }
        )
    return rows


def multiqc_table(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """As MultiQC's custom content. Samples go by their folders' names, since it cuts a name at a slash."""
    headers: dict[str, dict[str, Any]] = {}
    for key, (title, description) in MULTIQC_COLUMNS.items():
        scale = {"suffix": "%", "min": 0, "max": 100} if key in _OF_ALL_READS + _SHARES else {}
        headers[key] = {"title": title, "description": description, **scale}
    headers["fragments"]["format"] = "{:,.0f}"
    return {
        "id": "spata",
        "section_name": "SPATA",
        "description": "What became of each sample's reads in the transcriptome assembly.",
        "plot_type": "table",
        "pconfig": {"id": "spata_samples", "title": "SPATA: samples", "namespace": "SPATA"},
        "headers": headers,
        "data": {
            row["quant"].split("/")[1]: {
                key: _shown(row, key) for key in MULTIQC_COLUMNS if row[key] is not None
            }
            for row in rows
        },
    }


def _shown(row: dict[str, Any], key: str) -> Any:
    if key in _OF_ALL_READS:
        return round(100 * row[key] / max(row["fragments"], 1), 2)
    return round(100 * row[key], 2) if key in _SHARES else row[key]


def _mean(libraries: list[dict[str, Any]], key: str) -> float | None:
    """Of the libraries in which it was measured, by their fragments."""
    values = [((each.get("profile") or {}).get(key), each["fragments"]) for each in libraries]
    weight = sum(fragments for value, fragments in values if value is not None)
    return (
        round(sum(value * fragments for value, fragments in values if value) / weight, 4) if weight else None
    )
