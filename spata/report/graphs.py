"""graphs.json: one JSON document, laid out with a locus a line so that each can be read alone."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import orjson

from spata.events.find import EventRow
from spata.model import Block, Locus, molecules
from spata.placement import merge_spans
from spata.report.tracks import Track

FORMAT_VERSION = 1
SCHEMA = Path(__file__).with_name("graphs.schema.json")


class GraphWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._position = file.write(b'{"format_version":%d,"loci":[' % FORMAT_VERSION)
        self._separator = b"\n"

    def add(self, locus: Locus, events: list[EventRow], tracks: Sequence[Track] = ()) -> tuple[int, int]:
        """Returns the byte offset and length of the locus in the file. Each transcript has a track."""
        described = _describe(locus, events, tracks or [Track([])] * len(locus.transcripts))
        offset = self._position + self._file.write(self._separator)
        length = self._file.write(orjson.dumps(described, option=orjson.OPT_SERIALIZE_NUMPY))
        self._position = offset + length
        self._separator = b",\n"
        return offset, length

    def finish(self) -> None:
        self._file.write(b"\n]}\n")


def _describe(locus: Locus, events: list[EventRow], tracks: Sequence[Track]) -> dict[str, Any]:
    lengths = [len(vertex.sequence) for vertex in locus.vertices]
    gene_levels: dict[int, float] = defaultdict(float)
    levels = [molecules(transcript) for transcript in locus.transcripts]
    for transcript, level in zip(locus.transcripts, levels, strict=True):
        gene_levels[transcript.gene] += level
    return {
        "id": locus.id,
        "number": locus.number,
        "flags": locus.flags,
        "vertices": [
            {
                "id": number,
                "sequence": vertex.sequence,
                "coverage": round(vertex.coverage, 2),
                "blocks": _blocks(vertex.blocks),
                "junction_reads": vertex.junction_reads,
            }
            for number, vertex in enumerate(locus.vertices)
        ],
        "edges": [
            {"source": source, "target": target, "support": support}
            for source, target, support in locus.edges
        ],
        "transcripts": [
            {
                "id": locus.transcript_id(transcript),
                "gene_id": locus.gene_id(transcript),
                "path": transcript.path,
                "length": sum([lengths[vertex] for vertex in transcript.path]),
                "effective_length": round(transcript.effective_length, 3),
                "coverage": round(transcript.coverage, 2),
                "counts": [round(count, 3) for count in transcript.counts],
                "share": round(level / gene_levels[transcript.gene], 4) if level else 0.0,
                "orientation": transcript.orientation,
                "partial": transcript.partial,
                "blocks": _blocks(transcript.blocks),
                "gene_name": transcript.gene_name,
                "novelty": transcript.novelty,
                "annotated_as": transcript.annotated_as,
                "confidence": transcript.confidence and round(transcript.confidence, 3),
                "coding": _coding(track),
                "protein": _protein(track),
            }
            | ({} if transcript.long_reads is None else {"long_reads": transcript.long_reads})
            for transcript, level, track in zip(locus.transcripts, levels, tracks, strict=True)
        ],
        "events": [event._asdict() for event in events],
        "annotated": [known._asdict() for known in locus.annotated],
    }


def _coding(track: Track) -> dict[str, Any] | None:
    if track.coding is None:
        return None
    spans = [
        {"reference": piece.reference, "start": start, "end": end}
        for piece, own in zip(track.pieces, track.features, strict=True)
        for start, end in merge_spans([(each.start, each.end) for each in own])
    ]
    return {"start": track.coding.start, "end": track.coding.end, "kind": track.coding.kind, "spans": spans}


def _protein(track: Track) -> dict[str, Any] | None:
    match = track.coding.match if track.coding else None
    return match._asdict() | {"whole": match.whole} if match else None


def _blocks(blocks: list[Block]) -> list[dict[str, Any]]:
    return [
        {"offset": offset, "length": length, "reference": reference, "start": start, "strand": strand}
        for offset, length, reference, start, strand in blocks
    ]
