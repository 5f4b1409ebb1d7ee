"""The result files that grow a locus at a time."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import TextIO

from spata.events.find import find_events
from spata.events.sites import Genome
from spata.genome import GenomeIndex
from spata.model import Locus, Transcript, molecules
from spata.placement import SHORTEST_INTRON, Piece
from spata.proteins.model import Coding
from spata.proteins.naming import Codings
from spata.report import escape, formats
from spata.report.abundance import Abundance
from spata.report.graphs import GraphWriter
from spata.report.lookup import LocusRow
from spata.report.record import RunRecord
from spata.report.sorting import SortedLines
from spata.report.summary import Tally
from spata.report.tracks import BED_START_COLUMN, GTF_START_COLUMN, Track, bed_lines, gtf_lines, make_track

WRITE_BUFFER_BYTES = 1 << 18


class LocusWriter:
    """Its files, and the tally's counts, stay open until `stack` closes."""

    def __init__(
        self, out: Path, index: GenomeIndex | None, stack: ExitStack, run: RunRecord | None = None
    ) -> None:
        def create(name: str, header: str = "") -> TextIO:
            file = stack.enter_context((out / name).open("w", WRITE_BUFFER_BYTES, encoding="utf-8"))
            file.write(header)
            return file

        samples, introns = (run.samples, run.organism.get("introns") or {}) if run else ([], {})
        self._transcripts = create("transcripts.fa")
        self._representatives = create("representatives.fa")
        self._fragments = create("fragments.fa")
        self._proteins = create("proteins.faa")
        self._coding = create("cds.fna")
        self._matches = create("protein_matches.tsv", formats.MATCHES_HEADER)
        self._gtf = SortedLines(out / "transcripts.gtf", GTF_START_COLUMN, stack)
        self._bed = SortedLines(out / "transcripts.bed", BED_START_COLUMN, stack)
        self._gene_map = create("gene_trans_map.tsv")
        self._gfa = create("graphs.gfa", formats.GFA_HEADER)
        self._events = create("events.tsv", formats.EVENTS_HEADER)
        self._inclusion = create(
            "event_inclusion.tsv", "\t".join(["event_id", *escape.headings(samples)]) + "\n"
        )
        self._shortest_intron = introns.get("shortest", SHORTEST_INTRON)
        self._genome = Genome(index, self._shortest_intron, introns.get("motifs", ())) if index else None
        self._graphs = GraphWriter(stack.enter_context((out / "graphs.json").open("wb", WRITE_BUFFER_BYTES)))
        self._tally = Tally(Abundance(stack.enter_context(TemporaryFile(dir=out))))  # noqa: SIM115

    def add(self, locus: Locus, codings: Codings | None = None) -> None:
        self.add_all([(locus, codings)])

    def add_all(self, coded: Sequence[tuple[Locus, Codings | None]]) -> None:
        """One kind of work at a time, which keeps its code in the processor's caches."""
        loci, tally = [locus for locus, _ in coded], self._tally
        self._gfa.writelines(map(formats.gfa_lines, loci))
        events = [find_events(locus, self._genome) for locus in loci]
        for event in chain.from_iterable(events):
            self._events.write(formats.event_line(event))
            self._inclusion.write(formats.inclusion_line(event))
            tally.events[event.kind] += 1
        tracks = [
            [
                make_track(each.blocks, codings[number] if codings else None, self._shortest_intron)
                for number, each in enumerate(locus.transcripts)
            ]
            for locus, codings in coded
        ]
        spans = list(map(self._graphs.add, loci, events, tracks))
        lengths = list(map(self._add_sequences, loci, tracks))
        tally.rows += map(_row, loci, tracks, lengths, spans)

    def _add_sequences(self, locus: Locus, tracks: list[Track]) -> int:
        """Returns the length of the longest."""
        tally = self._tally
        genes: dict[int, int] = {}
        matched: set[int] = set()
        longest = 0
        for transcript, track in zip(locus.transcripts, tracks, strict=True):
            record = formats.fasta_record(locus, transcript, track.coding)
            length = sum([len(locus.vertices[vertex].sequence) for vertex in transcript.path])
            longest = max(longest, length)
            if transcript.partial:
                self._fragments.write(record)
                tally.partial_lengths.append(length)
                continue
            self._transcripts.write(record)
            genes[transcript.gene] = genes.get(transcript.gene, 0) + 1
            if genes[transcript.gene] == 1:
                self._representatives.write(record)
            self._add_transcript(locus, transcript, track, length)
            if track.coding and track.coding.match:
                matched.add(transcript.gene)

        tally.isoforms_per_gene += genes.values()
        tally.matched_genes += len(matched)
        return longest

    def finish(self) -> Tally:
        self._graphs.finish()
        self._gtf.write()
        self._bed.write()
        tally = self._tally
        for number, row in enumerate(tally.rows):
            tally.rows[number] = row._replace(tpm=tally.abundance.tpm(row.tpm))
        return tally

    def _add_transcript(self, locus: Locus, transcript: Transcript, track: Track, length: int) -> None:
        tally = self._tally
        self._gtf.add(gtf_lines(locus, transcript, *track))
        self._bed.add(bed_lines(locus, transcript, track.pieces, track.features))
        self._gene_map.write(f"{locus.gene_id(transcript)}\t{locus.transcript_id(transcript)}\n")
        tally.abundance.add(locus, transcript, length)
        tally.placed += bool(track.pieces)
        tally.orientation[transcript.orientation] += 1
        if transcript.novelty:
            tally.novelty[transcript.novelty] += 1
        if transcript.confidence is not None:
            tally.confidences.append(transcript.confidence)
        if track.coding:
            self._add_coding(locus, transcript, track.coding)

    def _add_coding(self, locus: Locus, transcript: Transcript, coding: Coding) -> None:
        tally = self._tally
        protein, bases = formats.coding_records(locus, transcript, coding)
        self._proteins.write(protein)
        self._coding.write(bases)
        tally.coding[coding.kind] += 1
        if match := coding.match:
            self._matches.write(formats.match_line(locus, transcript, match))
            tally.known_proteins[match.id] = match.whole or tally.known_proteins.get(match.id, False)


def _row(locus: Locus, tracks: list[Track], longest: int, span: tuple[int, int]) -> LocusRow:
    whole = [transcript for transcript in locus.transcripts if not transcript.partial]
    reference, start, end = _position([piece for track in tracks for piece in track.pieces])
    return LocusRow(
        number=locus.number,
        id=locus.id,
        gene_names=tuple({each.gene_name: None for each in locus.transcripts if each.gene_name}),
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
        offset=span[0],
        length=span[1],
        confidence=max(
            [each.confidence for each in locus.transcripts if each.confidence is not None], default=None
        ),
    )


def _position(places: list[Piece]) -> tuple[str, int, int] | tuple[None, None, None]:
    """The span of the pieces on the reference that holds most of them."""
    if not places:
        return None, None, None
    if len(places) == 1:
        return places[0].reference, places[0].start + 1, places[0].end
    bases: Counter[str] = Counter()
    for piece in places:
        bases[piece.reference] += piece.length
    reference = max(bases, key=bases.__getitem__)
    there = [piece for piece in places if piece.reference == reference]
    return reference, min(piece.start for piece in there) + 1, max(piece.end for piece in there)
