"""A paragraph for a paper's methods section, which says what this run did."""

from typing import Any

from spata.genetic_code import STANDARD
from spata.proteins.model import SHORTEST_PROTEIN
from spata.report.wording import counted, fragment_noun, genome_name, percent

HOW_PATHS_WERE_CHOSEN = {
    "phased": "transcripts were chosen as the paths that the reads support",
    "exhaustive": "every path through a graph was reported as a transcript",
    "isotree": "transcripts were derived from each graph by the IsoTree algorithm",
}
INDEXES = {
    "whole": ", on an index of all of it",
    "partial": ", on an index of the parts that the reads touch",
}
HARDLY_ANY = 0.1
"""A genome that anchors a smaller share of the reads tried did little to localize them."""


def methods_paragraph(summary: dict[str, Any]) -> str:
    options, assembly = summary["parameters"], summary["assembly"]
    noun = fragment_noun(summary["libraries"])
    sentences = [
        f"RNA-seq data ({summary['input_fragments']:,} {noun} from "
        f"{counted(len(summary['samples']), 'sample')}) were trimmed of adapters, low-quality ends and "
        f"poly(A) and poly(G) tails, and assembled with SPATA {summary['versions']['spata']}.",
        _strandedness(summary["libraries"]),
        _localization(summary),
        f"Isoform graphs were built by joining reads that overlap by at least k = {options['k']} bases, with "
        f"a share of at most e1 = {options['e1']} differing beyond the libraries' own errors and at most "
        f"e2 = {options['e2']} in a row, and {HOW_PATHS_WERE_CHOSEN[options['method']]} "
        f"(method {options['method']}).",
        _long_reads(summary.get("long_reads")),
        f"Sequences with a confidence (the modelled chance of being a whole, true transcript) under "
        f"{options['min_confidence']} were set aside as fragments."
        if assembly.get("mean_confidence") is not None
        else "",
        f"Transcripts were named and classified against the annotation {summary['annotation']['name']}."
        if summary["annotation"]
        else "",
        f"The {noun} of each sample were shared among a locus's isoforms by their likelihood, and the counts "
        "divided by effective length to give transcripts per million (TPM).",
        _proteins(summary),
        f"The assembly comprises {counted(assembly['transcripts'], 'transcript')} of "
        f"{counted(assembly['genes'], 'gene')} (N50 {assembly['n50']:,} bases), which account for "
        f"{percent(summary['fates']['in_transcripts'], summary['input_fragments'])} of the {noun}.",
    ]
    return " ".join(filter(None, sentences))


def _strandedness(libraries: list[dict[str, Any]]) -> str:
    used = sorted({library["strandedness"]["used"] for library in libraries})
    if not used:
        return ""
    kinds = " or ".join(kind if kind == "unstranded" else f"{kind}-stranded" for kind in used)
    return f"{'The library was' if len(libraries) == 1 else 'Libraries were'} treated as {kinds}."


def _localization(summary: dict[str, Any]) -> str:
    if not summary["genome"]:
        return "No genome was used: reads were grouped into loci by shared k-mers."
    options, counts = summary["parameters"], summary["localization"]
    genome = genome_name(summary)
    bowtie2 = f"Bowtie2 {summary['versions'].get('bowtie2', '')}".strip()
    if counts.get("anchored_reads", 0) < HARDLY_ANY * counts.get("aligned_reads", 0):
        return (
            f"Only {percent(counts['anchored_reads'], counts['aligned_reads'])} of the reads tried with "
            f"{bowtie2} matched the genome {genome}, so reads were grouped into loci mostly by shared "
            "k-mers."
        )
    index = INDEXES.get(summary["genome"].get("index"), "")
    aligned = "every read" if options["align_every_read"] else "each new stretch of sequence once"
    return (
        f"Reads were localized on the genome {genome} with {bowtie2}{index}, aligning {aligned}, and "
        f"grouped into loci, which part where over d = {options['d']} bases have no read and no pair links "
        "across."
    )


def _long_reads(long: dict[str, Any] | None) -> str:
    if not long:
        return ""
    if not long["used"]:
        return f"None of the {counted(long['reads'], 'long read')} given matched the graphs."
    return (
        f"Of {counted(long['reads'], 'long read')}, {long['used']:,} were aligned to the graphs, with "
        f"{percent(long['error_rate'])} errors. They filled gaps in coverage, proposed paths and ends, and "
        "counted as evidence for each transcript, but not towards its abundance."
    )


def _proteins(summary: dict[str, Any]) -> str:
    if not summary["assembly"].get("coding"):
        return ""
    code, known = summary["organism"].get("genetic_code", STANDARD), summary["proteins"]
    text = (
        f"The longest open reading frame of at least {SHORTEST_PROTEIN} codons on each transcript's sense "
        f"strand was translated with NCBI's genetic code {code}."
    )
    if known:
        text += (
            f" Proteins, and shorter frames that matched, were searched against the {known['sequences']:,} "
            f"in {known['name']} with pyhmmer {summary['versions']['pyhmmer']}, among candidates that share "
            "words with them, and unnamed genes were named after their best match."
        )
    return text
