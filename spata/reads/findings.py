"""Says in plain words what was learned from the reads, and what was done about it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from spata.reads.artifacts import Artifacts, MateArtifacts, Oligo

NAMES_SHOWN = 3

_OLIGOS = {
    "adapter": "run into an adapter that is not one of the usual kits' ({}). It was cut off.",
    "template_switch": "have what looks like a template-switch oligo before the RNA ({}). It was cut off.",
    "oligo_dt": "have an oligo(dT) primer beside the poly(A) tail ({}). It was cut off.",
    "leader": (
        "have one sequence before the start of many different genes ({}). That is the mark of a spliced "
        "leader, as in nematodes and trypanosomes, unless it is a primer of your kit. It was cut off so "
        "that it does not join those genes, and the transcripts are given without it."
    ),
}


def describe(libraries: Sequence[tuple[str, bool, Artifacts]]) -> list[str]:
    """One sentence for each thing found, in however many libraries. Each is (sample, paired, artifacts)."""
    having: dict[str, list[str]] = {}
    oligos: dict[tuple[str, str], list[tuple[str, Oligo]]] = {}
    for sample, paired, artifacts in libraries:
        for mate, own in enumerate(artifacts.mates):
            reads = f"{('first', 'second')[mate]} reads" if paired else "reads"
            for sentence in _of_mate(own, reads, len(artifacts.mates[1 - mate].foreign_start)):
                having.setdefault(sentence, []).append(sample)
        for oligo in artifacts.oligos:
            oligos.setdefault((oligo.kind, oligo.edge), []).append((sample, oligo))
    for found in oligos.values():
        having[_of_oligo([oligo for _, oligo in found])] = [sample for sample, _ in found]
    count = len({sample for sample, _, _ in libraries})
    return [_placed(sentence, list(dict.fromkeys(samples)), count) for sentence, samples in having.items()]


def _of_mate(own: MateArtifacts, reads: str, mates_start: int) -> Iterator[str]:
    for verb, pattern in ("start", own.foreign_start), ("end", own.foreign_end):
        if pattern:
            likely = "a UMI or a random primer" if "N" in pattern else "a barcode or a linker"
            yield (
                f"the {reads} {verb} with {_bases(len(pattern))} not from the RNA ({pattern}), such as "
                f"{likely}. That much was clipped from each."
            )
    if own.tag:
        yield (
            f"some {reads} start with a tag of {_bases(len(own.tag))} not from the RNA ({own.tag}), as in "
            "Smart-seq3. It was clipped from those."
        )
    if own.before_adapter > max(mates_start, len(own.foreign_end)):
        yield (
            f"{reads} that reach the adapter have {_bases(own.before_adapter)} before it not from the RNA, "
            "such as a UMI. That much was clipped with the adapter."
        )
    if own.dead_cycles:
        yield (
            f"the sequencer called no base (N) in most {reads} at {_cycles(own.dead_cycles)}. "
            "Overlapping reads supply those bases."
        )
    if own.bad_cycles:
        yield (
            f"the {reads} are often wrong at {_cycles(own.bad_cycles)}, though the qualities there are "
            "good. Those bases were treated as doubtful."
        )


def _of_oligo(found: list[Oligo]) -> str:
    oligo = max(found, key=lambda each: len(each.sequence))
    return f"at least {100 * min(each.share for each in found):.2g}% of the reads " + _OLIGOS[
        oligo.kind
    ].format(oligo.sequence)


def _bases(count: int) -> str:
    return "1 base that is" if count == 1 else f"{count} bases that are"


def _cycles(numbers: Sequence[int]) -> str:
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    listed = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"cycle{'s' * (len(numbers) > 1)} {listed}"


def _placed(sentence: str, samples: list[str], count: int) -> str:
    if count == 1:
        return sentence[0].upper() + sentence[1:]
    if len(samples) == count:
        return f"In every sample, {sentence}"
    more = f" and {len(samples) - NAMES_SHOWN:,} more" if samples[NAMES_SHOWN:] else ""
    return f"In sample{'s' * (len(samples) > 1)} {', '.join(samples[:NAMES_SHOWN])}{more}, {sentence}"
