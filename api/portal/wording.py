"""The service's terms, as the portal explains them."""

STAGES = {
    "index": "Indexing the genome",
    "localize": "Sorting reads into loci",
    "assemble": "Assembling isoforms",
    "merge": "Writing results",
}
FILES = {
    "transcripts.fa": "The assembled transcripts.",
    "representatives.fa": "The most abundant isoform of each gene, for BLAST or BUSCO.",
    "abundance.tsv": "Read counts and TPM of each transcript. Opens in a spreadsheet.",
    "transcripts.gtf": "Exons on the genome, for IGV or another browser.",
    "events.tsv": "Splicing events, and differences from the genome.",
    "report.html": "This summary as one page, to keep or send.",
    "fragments.fa": "Sequence too partial or faint to call a transcript.",
    "gene_trans_map.tsv": "Which transcripts belong to which gene.",
    "loci.tsv": "The table of loci.",
    "graphs.gfa": "The isoform graphs, for Bandage.",
    "graphs.json": "The isoform graphs with their paths, for scripts.",
    "summary.json": "This summary, for scripts.",
}
"""In the order that most people want them."""
CHOICES = {
    "strandedness": {
        "auto": "Find it from the reads",
        "unstranded": "Unstranded",
        "reverse": "Reverse (dUTP, TruSeq Stranded)",
        "forward": "Forward",
    },
    "method": {
        "phased": "Phased: paths that the reads support",
        "isotree": "IsoTree",
        "exhaustive": "Exhaustive: every path",
    },
}
OPTIONS = {
    "strandedness": ("Strandedness", "Whether the library kit keeps the direction of the RNA."),
    "method": (
        "Method",
        "How isoforms are chosen from each graph. The other two reproduce published methods.",
    ),
    "k": ("Shortest overlap, k", "Bases that two reads must share to be joined. Higher is stricter."),
    "e1": (
        "Share of errors, e1",
        "The share of an overlap that may differ. Lower keeps similar genes apart.",
    ),
    "e2": ("Run of errors, e2", "The longest run of differing bases allowed in an overlap."),
    "d": ("Gap between loci, d", "A longer stretch of genome without reads separates two loci."),
    "align_every_read": (
        "Align every read",
        "Much slower. Otherwise each stretch of sequence is aligned once.",
    ),
}
"""The label and the line of help of each field of `Options`."""


def span(reference: str, start: int, end: int) -> str:
    """As a genome browser takes it: from 1, with both ends included."""
    return f"{reference}:{start:,}-{end:,}"
