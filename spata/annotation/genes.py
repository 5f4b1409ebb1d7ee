"""An annotation as a few flat arrays, so that every task of a job can load it at once."""

import json
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from spata.annotation.model import AnnotatedTranscript, Details
from spata.annotation.novelty import label_locus
from spata.model import KnownTranscript, Locus
from spata.placement import Piece, Span


@dataclass(frozen=True)
class Annotation:
    """Coordinates are those of `GenomeIndex.bases`, from 0, with ends excluded."""

    sha256: str
    warnings: list[str]
    _origins: dict[str, int]
    """Where each annotated sequence begins."""
    _arrays: Mapping[str, NDArray[Any]]

    @classmethod
    def of(
        cls,
        transcripts: Sequence[AnnotatedTranscript],
        gene_spans: Sequence[Span],
        origins: dict[str, int],
        sha256: str,
        warnings: list[str],
        details: Sequence[Details] = (),
    ) -> Self:
        """`details`, if given, has an entry for each transcript."""
        order = sorted(range(len(transcripts)), key=lambda n: (transcripts[n].exons, transcripts[n].name))
        ordered = [transcripts[n] for n in order]
        details = [details[n] if details else Details(transcripts[n].gene_name, None) for n in order]
        names = [text.encode() for each in ordered for text in (each.name, each.gene_name)]
        gene_ids = [each.gene_id.encode() for each in details]
        ends = np.array([each.exons[-1][1] for each in ordered], np.int64)
        arrays: dict[str, NDArray[Any]] = {
            "starts": np.array([each.exons[0][0] for each in ordered], np.int64),
            "ends": ends,
            "reach": np.maximum.accumulate(ends),
            "strands": np.array([each.strand for each in ordered], np.int8),
            "exons": np.array([exon for each in ordered for exon in each.exons], np.int64),
            "exon_offsets": np.cumsum([0, *(len(each.exons) for each in ordered)]),
            "names": np.frombuffer(b"".join(names), np.uint8),
            "name_offsets": np.cumsum([0, *map(len, names)]),
            "genes": np.array(sorted(gene_spans), np.int64),
            "gene_ids": np.frombuffer(b"".join(gene_ids), np.uint8),
            "gene_id_offsets": np.cumsum([0, *map(len, gene_ids)]),
            "coding": np.array([each.coding or (0, 0) for each in details], np.int64),
            "next_in_gene": _gene_rings(ordered, gene_ids, sorted(origins.values())),
        }
        return cls(sha256, warnings, origins, arrays)

    def save(self, path: Path) -> None:
        header = json.dumps([self.sha256, self.warnings, self._origins]).encode()
        with path.open("wb") as file:
            np.savez(file, allow_pickle=False, header=np.frombuffer(header, np.uint8), **self._arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as saved:
            arrays = dict(saved)
        sha256, warnings, origins = json.loads(arrays.pop("header").tobytes())
        if "coding" not in arrays:  # of a job that an earlier version began
            count = len(arrays["starts"])
            arrays["gene_ids"], arrays["gene_id_offsets"] = (
                np.zeros(0, np.uint8),
                np.zeros(count + 1, np.int64),
            )
            arrays["coding"], arrays["next_in_gene"] = np.zeros((count, 2), np.int64), np.arange(count)
        return cls(sha256, warnings, origins, arrays)

    def __len__(self) -> int:
        """The number of transcripts."""
        return len(self._arrays["starts"])

    def gene_spans(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The starts and ends of the genes, in order of start. Genes may overlap."""
        genes = self._arrays["genes"]
        return genes[:, 0].copy(), genes[:, 1].copy()

    def transcripts_overlapping(self, start: int, end: int) -> list[AnnotatedTranscript]:
        """Those with an exon or intron in the range, in order of start."""
        first = int(self._arrays["reach"].searchsorted(start, "right"))
        last = int(self._arrays["starts"].searchsorted(end, "left"))
        numbers = first + np.flatnonzero(self._arrays["ends"][first:last] > start)
        return [self._transcript(number) for number in numbers.tolist()]

    def label(self, locus: Locus) -> None:
        """Fills in `gene_name`, `novelty` and `annotated_as` of its transcripts, and its `annotated`."""
        numbers: dict[int, str] = {}
        for reference, matched in label_locus(locus, self._near):
            number = self._number_of(matched)
            while number not in numbers:
                numbers[number] = reference
                number = int(self._arrays["next_in_gene"][number])
        locus.annotated = [self._known(number, reference) for number, reference in sorted(numbers.items())]

    def _number_of(self, transcript: AnnotatedTranscript) -> int:
        first = int(self._arrays["starts"].searchsorted(transcript.exons[0][0]))
        return next(number for number in range(first, len(self)) if self._transcript(number) == transcript)

    def _known(self, number: int, reference: str) -> KnownTranscript:
        own, origin = self._transcript(number), self._origins[reference]
        exons = [(start - origin, end - origin) for start, end in own.exons]
        gene_id = self._arrays["gene_ids"][slice(*self._arrays["gene_id_offsets"][number : number + 2])]
        start, end = self._arrays["coding"][number].tolist()
        coding = (start - origin, end - origin) if end else None
        return KnownTranscript(
            own.name, gene_id.tobytes().decode(), own.gene_name, reference, own.strand, exons, coding
        )

    def _near(self, piece: Piece) -> tuple[int, list[AnnotatedTranscript]]:
        origin = self._origins.get(piece.reference)
        if origin is None:
            return 0, []
        return origin, self.transcripts_overlapping(origin + piece.start, origin + piece.end)

    def _transcript(self, number: int) -> AnnotatedTranscript:
        arrays = self._arrays
        first, last = arrays["exon_offsets"][number : number + 2].tolist()
        name, gene_name, end = arrays["name_offsets"][2 * number : 2 * number + 3].tolist()
        return AnnotatedTranscript(
            arrays["names"][name:gene_name].tobytes().decode(),
            arrays["names"][gene_name:end].tobytes().decode(),
            int(arrays["strands"][number]),
            list(map(tuple, arrays["exons"][first:last].tolist())),
        )


def _gene_rings(
    transcripts: Sequence[AnnotatedTranscript], gene_ids: list[bytes], origins: list[int]
) -> NDArray[np.int64]:
    """For each transcript, the next of its gene on its sequence. The last leads back to the first."""
    following = list(range(len(transcripts)))
    firsts: dict[tuple[int, bytes], int] = {}
    for number, each in enumerate(transcripts):
        first = firsts.setdefault((bisect(origins, each.exons[0][0]), gene_ids[number]), number)
        following[first], following[number] = number, following[first]
    return np.array(following, np.int64)
