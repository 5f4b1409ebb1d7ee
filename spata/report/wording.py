"""The summary's numbers and terms, as a reader should see them."""

from typing import Any

HEADLINES = {
    "good": "The run went well",
    "check": "Check before you use these results",
    "poor": "These results may not be fit to use",
}
FATES = {
    "in_transcripts": ("In transcripts", "Counted towards a sequence in transcripts.fa."),
    "in_fragments": ("In partial sequences", "Too short or faint to call a transcript; in fragments.fa."),
    "background": ("Background", "In a locus but in no reported sequence, such as unspliced RNA."),
    "too_sparse": ("Too sparse", "Overlap too few other reads to assemble."),
    "too_short": ("Too short", "Little was left after trimming adapters and tails."),
    "skipped": ("Skipped", "In a region that could not be assembled; see the warnings."),
}
STRANDEDNESS = {
    "unstranded": "Reads come from both strands.",
    "forward": "Read 1 is the sense strand.",
    "reverse": "Read 1 is antisense, as with dUTP kits.",
}
CODING = {
    "complete": "Whole, from start to stop",
    "5prime_partial": "Without its start",
    "3prime_partial": "Without its stop",
    "internal": "Without either",
}
GENETIC_CODES = {
    1: "the standard code",
    2: "vertebrate mitochondria",
    3: "yeast mitochondria",
    4: "moulds' mitochondria and Mycoplasma",
    5: "invertebrate mitochondria",
    6: "ciliates, in which TAA and TAG mean glutamine",
    10: "Euplotes, in which TGA means cysteine",
    11: "bacteria and plastids",
    12: "Candida, in which CTG means serine",
}
"""The common ones, to follow NCBI's number."""
MOST_LISTED = 6


def number(value: float) -> str:
    """With thousands separated, and decimals only where they matter."""
    if isinstance(value, int) or value >= 100:
        return f"{value:,.0f}"
    return f"{value:.1f}" if value >= 1 else f"{value:.2g}"


def percent(part: float, whole: float = 1) -> str:
    """Never 0% or 100% by rounding alone."""
    share = 100 * part / whole if whole else 0
    if share in (0, 100):
        return f"{share:.0f}%"
    return "<0.1%" if share < 0.1 else ">99.9%" if share > 99.9 else f"{share:.1f}%"


def size(count: float) -> str:
    for unit in "bytes", "kB", "MB", "GB":
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def duration(seconds: float) -> str:
    if seconds < 10:
        return f"{seconds:.1f} s"
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return (
        f"{hours} h {minutes} min" if hours else f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
    )


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: list[str]) -> str:
    """As in a sentence, and cut short if there are many."""
    if len(names) > MOST_LISTED:
        names = [*names[: MOST_LISTED - 1], f"{len(names) - MOST_LISTED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def label(key: str) -> str:
    """A key such as "skipped_exon" as a heading."""
    return key.replace("_", " ").capitalize()


def fragment_noun(libraries: list[dict[str, Any]]) -> str:
    """What to call the fragments that the summary counts, since fragments.fa holds something else."""
    paired = {library["paired"] for library in libraries}
    return "read pairs" if paired == {True} else "reads and read pairs" if True in paired else "reads"


def genome_name(summary: dict[str, Any]) -> str:
    """The name under which it is stored, or else its file's."""
    genome = summary["genome"]
    return str(genome.get("stored_as") or genome["name"]) if genome else "no genome"
