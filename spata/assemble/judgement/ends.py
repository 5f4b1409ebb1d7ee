"""The features of a candidate's two ends. Each name gets a 5 or a 3, for that end on its likelier strand.

Thin coverage breaks a transcript anywhere. Such an end often shows itself: mates point beyond it, or the
genome has more of the reading frame.
"""

from spata.assemble.evidence.placer import Placer
from spata.assemble.evidence.reading_frames import Frames, stop_bits
from spata.assemble.isoforms.candidates import Call
from spata.assemble.isoforms.proposals import Proposals
from spata.assemble.judgement import _beyond
from spata.assemble.judgement.neighbours import Neighbours
from spata.assemble.judgement.rivals import COVERAGE_FLOOR, Features
from spata.profile.model import Ends, Profile

LONGEST_FRAME = 1500
"""The work budget: bases for which a reading frame is followed on the genome."""
LEAST_UNTRANSLATED = 10
"""Keeps the ratios to the usual ends finite."""


def in_the_graph(call: Call, side: int, proposals: Proposals, profile: Profile) -> Features:
    """`side` is 0 for the path's start, or -1."""
    graph, number, coverage = proposals.graph, call.path[side], max(call.coverage, COVERAGE_FLOOR)
    piece = graph.pieces[number]
    beyond = (graph.onward if side else graph.inward)[number] if graph.links else []
    step = piece.fall if side else piece.rise
    return {
        "reads_beyond": sum([link.support for link in beyond]) / coverage if beyond else -1,
        "step_sharpness": step.sharpness if step else -1,
        "step_ratio": step.ratio if step else -1,
        "missing_mates": -1 if beyond or not profile.paired else piece.strays[side] / coverage,
        "last_piece_depth": piece.coverage / coverage,
    }


def on_the_genome(
    call: Call,
    side: int,
    strand: int,
    frames: Frames,
    neighbours: Neighbours,
    placer: Placer | None,
    code: int,
) -> Features:
    if not (placer and call.matches):
        return {"unplaced": -1, "neighbour": -1, "frame_beyond": -1}
    match, length = call.matches[side], len(call.sequence)
    unplaced = length - match.end if side else match.start
    site = strand * (match.end_site + unplaced if side else match.site - unplaced)
    step = strand if side else -strand
    untranslated = length - frames.end if step > 0 else frames.start
    return {
        "unplaced": unplaced,
        "neighbour": neighbours.above if (match.site >= 0) == bool(side) else neighbours.below,
        "frame_beyond": (
            _beyond.coding_bases(
                placer.sites, site - step * untranslated, step, stop_bits(code), LONGEST_FRAME
            )
            if untranslated < 3
            else 0
        ),
    }


def beside_the_usual(own: Features, usual: Ends) -> Features:
    """`own` has the features above."""
    five, three, length = own["untranslated_5"], own["untranslated_3"], own["length"]
    coding = max(0, own["frame_beyond_5"]) + max(0, own["frame_beyond_3"])
    missing = coding + max(0, usual.untranslated_5 - five) + max(0, usual.untranslated_3 - three)
    return {
        "untranslated_of_usual_5": five / (usual.untranslated_5 + LEAST_UNTRANSLATED),
        "untranslated_of_usual_3": three / (usual.untranslated_3 + LEAST_UNTRANSLATED),
        "frame_missing": coding / (coding + length) if own["placed_share"] else -1,
        "ends_missing": missing / (missing + length),
    }
