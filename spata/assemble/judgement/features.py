"""The named features from which a candidate's confidence is reckoned.

Names that end in 5 or 3 are of that end of the transcript, on its likelier strand. A feature that does not
apply is -1. rivals.py and ends.py have some of them.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from spata.assemble.evidence.placer import Placer, intron_between
from spata.assemble.evidence.reading_frames import Frames, find_frames
from spata.assemble.evidence.splice_sites import site_bits
from spata.assemble.isoforms.candidates import MIN_BREAK, Call
from spata.assemble.isoforms.pieces import Link
from spata.assemble.isoforms.proposals import Candidate, Proposals
from spata.assemble.judgement import _shape, ends
from spata.assemble.judgement.neighbours import Neighbours
from spata.assemble.judgement.rivals import COVERAGE_FLOOR, Features, rivalry
from spata.profile.model import Profile
from spata.sequence import encode, plain, reverse_complement

SIGNALS, SIGNAL_REACH = (encode("AATAAA"), encode("ATTAAA")), 150
SITE_FLOOR = 20
"""Added to the bits of splice sites, so that they stay clear of -1."""


class Describer:
    """Of one graph's candidates."""

    def __init__(
        self, proposals: Proposals, neighbours: Neighbours, placer: Placer | None, profile: Profile
    ) -> None:
        self.proposals, self.neighbours, self.placer, self.profile = proposals, neighbours, placer, profile
        self.graph = proposals.graph
        self._frames: dict[Call, tuple[int, Frames]] = {}
        self._proteins: dict[Call, bytes] = {}

    def describe(self, candidate: Candidate) -> Features:
        call = candidate.call
        coverage, links = max(call.coverage, COVERAGE_FLOOR), self.graph.links_of(call.path)
        pieces = [self.graph.pieces[piece] for piece in call.path]
        depths = np.concatenate([piece.depths for piece in pieces]) if links else pieces[0].depths
        level, valley, step, repeat, filled, lone, *tips = _shape.describe(call.sequence, depths)
        level, length, (strand, frames) = max(level, COVERAGE_FLOOR), len(call.sequence), self.frames(call)
        other = find_frames(call.sequence, -strand, code := self.profile.genetic_code)
        features: Features = {
            "length": length,
            "coverage": coverage,
            "fragments": candidate.appraisal.fragments,
            "valley": valley,
            "coverage_step": step,
            "repeat_share": repeat / length,
            "filled_bases": filled,
            "filled_share": filled / length,
            "lone_share": lone / length,
            "own_depth_share": coverage / level,
            "shadow": max([piece.shadow for piece in pieces]) / coverage,
            "host_depth": self.neighbours.host / coverage,
            "dna_depth": self.profile.genomic_dna / coverage,
            "codons": frames.codons,
            "coding_share": 3 * frames.codons / length,
            "coding_share_of_usual": 3 * frames.codons / length / self.profile.coding_share,
            "second_frame": frames.other,
            "antisense_codons": other.codons,
            "opposed_frame": other.codons
            * (length - other.end >= frames.end or length - other.start <= frames.start),
            "untranslated_5": frames.start,
            "leader": frames.end - 3 * frames.protein,
            "untranslated_3": length - frames.end,
            "poly_a_signal": _signal_distance(call.sequence, strand),
            "roughness": self.profile.roughness,
            "paired": self.profile.paired,
            "stranded": self.profile.stranded,
            "read_bases": self.profile.bases_per_fragment,
            "three_prime_bias": self.profile.three_prime_bias,
            "spliced_share": self.profile.spliced_share,
        }
        features |= rivalry(candidate, self.proposals, links, self.protein)
        features.update(self._splicing(call, links, strand, frames))
        features.update(self._retention(call, coverage))
        for name, side in zip(("_5", "_3"), (0, -1)[::strand], strict=True):
            tip, end, thin = tips[side]
            own = {
                "tip_depth": tip,
                "tip_share": tip / level,
                "end_share": end / level,
                "thin_bases": thin / length,
                **ends.in_the_graph(call, side, self.proposals, self.profile),
                **ends.on_the_genome(call, side, strand, frames, self.neighbours, self.placer, code),
            }
            features.update({key + name: value for key, value in own.items()})
        return features | ends.beside_the_usual(features, self.profile.ends)

    def frames(self, call: Call) -> tuple[int, Frames]:
        """Its likelier strand, and the reading frames there."""
        if call not in self._frames:
            known = 1 if self.profile.stranded else call.sense
            self._frames[call] = max(
                (
                    (strand, find_frames(call.sequence, strand, self.profile.genetic_code))
                    for strand in ((known,) if known else (1, -1))
                ),
                key=lambda found: found[1].codons,
            )
        return self._frames[call]

    def protein(self, call: Call) -> bytes:
        """Its coding part, on its sense strand."""
        if call not in self._proteins:
            strand, frames = self.frames(call)
            sense = call.sequence if strand > 0 else reverse_complement(call.sequence)
            self._proteins[call] = sense[frames.start : frames.end]
        return self._proteins[call]

    def _splicing(
        self, call: Call, links: list[Link], strand: int, frames: Frames
    ) -> Iterator[tuple[str, float]]:
        """By the genome where it is placed, and else by the graph."""
        matches, length = call.matches, len(call.sequence)
        offsets, bits, unsignalled = [], [], 0.0
        for first, second in pairwise(matches):
            skipped = second.site - first.end_site - second.start + first.end
            if self.placer and second.signal:
                offsets.append(second.start if strand > 0 else length - second.start)
                bits.append(site_bits(self.placer, first.end_site, second.site, second.signal))
            elif abs(skipped) >= MIN_BREAK:
                unsignalled += 1 if intron_between(first, second) else 0.5
        reads = [link.support for link in links if link.joint.spliced]
        yield "spliced_links", len(reads)
        reads += [reads for piece in call.path for _, reads in self.graph.pieces[piece].junctions]
        yield "junction_reads", min(reads, default=-1)
        yield "junction_depth", min(reads) / max(call.coverage, COVERAGE_FLOOR) if reads else -1
        yield "odd_links", sum([link.joint.odd for link in links])
        yield "placed_share", sum([match.end - match.start for match in matches]) / length
        yield "introns", len(offsets) if matches else -1
        yield "unsignalled_gaps", unsignalled
        yield "weakest_sites", max(0, min(bits) + SITE_FLOOR) if bits else -1
        yield "mean_sites", max(0, math.fsum(bits) / len(bits) + SITE_FLOOR) if bits else -1
        yield "introns_after_stop", sum([offset > frames.end + 50 for offset in offsets])
        yield "introns_before_start", sum([offset < frames.start for offset in offsets])
        yield "longest_intron", max([b.site - a.end_site for a, b in pairwise(matches)], default=-1)
        yield "exon_5", min(offsets, default=-1)
        yield "exon_3", length - max(offsets) if offsets else -1
        yield "longest_exon", max([right - left for left, right in pairwise(sorted([0, *offsets, length]))])

    def _retention(self, call: Call, coverage: float) -> Iterator[tuple[str, float]]:
        rate, introns, nearby = self.proposals.background
        kept = [piece for piece in call.path if introns[piece]]
        least = min([self.graph.pieces[piece].coverage / introns[piece] for piece in kept], default=-1)
        yield "pre_mrna", rate
        yield "intron_share", self.graph.length(kept) / len(call.sequence)
        yield "retention", least
        yield "retention_over_pre_mrna", least / rate if kept else -1
        yield "nearby_depth", max([nearby[piece] for piece in call.path]) / coverage


def _signal_distance(sequence: bytes, strand: int) -> int:
    """From the last polyadenylation signal to the 3' end."""
    end = plain(sequence[-SIGNAL_REACH:] if strand > 0 else reverse_complement(sequence[:SIGNAL_REACH]))
    return len(end) - 1 - max(map(end.rfind, SIGNALS))
