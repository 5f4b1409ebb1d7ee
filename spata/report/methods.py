"""A paragraph for a paper's methods section, which says what this run did."""

from typing import Any

from spata.report.wording import counted, fragment_noun, percent

HOW_PATHS_WERE_CHOSEN = {
    "phased": "transcripts were chosen as the paths that the reads support",
    "exhaustive": "every path through a graph was reported as a transcript",
    "isotree": "transcripts were derived from each graph by the IsoTree algorithm",
}


def methods_paragraph(summary: dict[str, Any]) -> str:
    options, assembly = summary["parameters"], summary["assembly"]
    noun = fragment_noun(summary["libraries"])
    sentences = [
        f"RNA-seq data ({summary['input_fragments']:,} {noun} from "
        f"{counted(len(summary['samples']), 'sample')}) were trimmed of adapters, low-quality ends and "
        f"poly(A) and poly(G) tails, and assembled with SPATA {summary['versions']['spata']}.",
        _strandedness(summary["libraries"]),
        _localization(summary),
        f"Isoform graphs were built from the reads (k = {options['k']}, e1 = {options['e1']}, "
        f"e2 = {options['e2']}), and {HOW_PATHS_WERE_CHOSEN[options['method']]} "
        f"(method {options['method']}).",
        f"Transcripts were named and classified against the annotation {summary['annotation']['name']}."
        if summary["annotation"]
        else "",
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
    options = summary["parameters"]
    bowtie2 = f"Bowtie2 {summary['versions'].get('bowtie2', '')}".strip()
    aligned = "every read" if options["align_every_read"] else "each new stretch of sequence once"
    return (
        f"Reads were localized on the genome {summary['genome']['name']} with {bowtie2}, aligning "
        f"{aligned}, and grouped into loci (d = {options['d']})."
    )
