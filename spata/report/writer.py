"""The result files that grow a locus at a time."""

from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from spata.events.find import find_events
from spata.events.sites import Genome
from spata.genome import GenomeIndex
from spata.model import Locus, molecules
from spata.placement import Piece, pieces
from spata.report import formats
from spata.report.graphs import GraphWriter
from spata.report.lookup import LocusRow
from spata.report.summary import Tally

WRITE_BUFFER_BYTES = 1 << 18


class LocusWriter:
    """Its files stay open until `stack` closes."""

    def __init__(self, out: Path, index: GenomeIndex | None, stack: ExitStack) -> None:
        def create(name: str) -> TextIO:
            return stack.enter_context((out / name).open("w", WRITE_BUFFER_BYTES, encoding="utf-8"))

        self._transcripts = create("transcripts.fa")
        self._representatives = create("representatives.fa")
        self._fragments = create("fragments.fa")
        self._gtf = create("transcripts.gtf")
        self._gene_map = create("gene_trans_map.tsv")
        self._gfa = create("graphs.gfa")
        self._gfa.write(formats.GFA_HEADER)
        self._events = create("events.tsv")
        self._events.write(formats.EVENTS_HEADER)
        self._genome = Genome(index) if index else None
        self._graphs = GraphWriter(stack.enter_context((out / "graphs.json").open("wb", WRITE_BUFFER_BYTES)))
        self._tally = Tally()

    def add(self, locus: Locus) -> None:
        tally = self._tally
        self._gfa.write(formats.gfa_lines(locus))
        events = find_events(locus, self._genome)
        for event in events:
            self._events.write(formats.event_line(event))
            tally.events[event.kind] += 1
        offset, size = self._graphs.add(locus, events)
        genes: Counter[int] = Counter()
        places: list[Piece] = []
        longest = 0
        for transcript in locus.transcripts:
            record = formats.fasta_record(locus, transcript)
            length = sum([len(locus.vertices[vertex].sequence) for vertex in transcript.path])
            longest = max(longest, length)
            placed = pieces(transcript.blocks)
            places += placed
            if transcript.partial:
                self._fragments.write(record)
                tally.partial_lengths.append(length)
                continue
            self._transcripts.write(record)
            genes[transcript.gene] += 1
            if genes[transcript.gene] == 1:
                self._representatives.write(record)
            self._gtf.write(formats.gtf_lines(locus, transcript, placed))
            self._gene_map.write(f"{locus.gene_id(transcript)}\t{locus.transcript_id(transcript)}\n")
            tally.abundance.add(locus, transcript, length)
            tally.placed += bool(placed)
            tally.orientation[transcript.orientation] += 1
            if transcript.novelty:
                tally.novelty[transcript.novelty] += 1

        tally.isoforms_per_gene += genes.values()
        tally.rows.append(_row(locus, places, longest, offset, size))

    def finish(self) -> Tally:
        self._graphs.finish()
        tally = self._tally
        tally.rows = [row._replace(tpm=tally.abundance.tpm(row.tpm)) for row in tally.rows]
        return tally


def _row(locus: Locus, places: list[Piece], longest: int, offset: int, size: int) -> LocusRow:
    whole = [transcript for transcript in locus.transcripts if not transcript.partial]
    reference, start, end = _position(places)
    return LocusRow(
        number=locus.number,
        id=locus.id,
        gene_names=tuple(dict.fromkeys(each.gene_name for each in locus.transcripts if each.gene_name)),
        reference=reference,
        start=start,
        end=end,
        genes=len({transcript.gene for transcript in whole}),
        isoforms=len(whole),
        longest=longest,
        fragments=sum([sum(transcript.counts) for transcript in locus.transcripts]),
        tpm=sum(map(molecules, whole)),  # scaled once the total is known
        vertices=len(locus.vertices),
        flags=tuple(locus.flags),
        offset=offset,
        length=size,
    )


def _position(places: list[Piece]) -> tuple[str, int, int] | tuple[None, None, None]:
    """The span of the pieces on the reference that holds most of them."""
    if not places:
        return None, None, None
    bases: Counter[str] = Counter()
    for piece in places:
        bases[piece.reference] += piece.length
    reference = max(bases, key=bases.__getitem__)
    there = [piece for piece in places if piece.reference == reference]
    return reference, min(piece.start for piece in there) + 1, max(piece.end for piece in there)
