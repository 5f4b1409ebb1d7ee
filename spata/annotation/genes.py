"""An annotation as a few flat arrays, so that every task of a job can load it at once."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from spata.annotation.model import AnnotatedTranscript
from spata.annotation.novelty import label_locus
from spata.model import Locus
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
    ) -> Self:
        ordered = sorted(transcripts, key=lambda transcript: (transcript.exons, transcript.name))
        names = [text.encode() for each in ordered for text in (each.name, each.gene_name)]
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
        """Fills in `gene_name`, `novelty` and `annotated_as` of its transcripts."""
        label_locus(locus, self._near)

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
