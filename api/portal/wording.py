"""The service's terms, as the portal explains them."""

from spata.genetic_code import NUMBERS
from spata.report.wording import GENETIC_CODES

STAGES = {
    "index": "Indexing the genome",
    "localize": "Sorting reads into loci",
    "assemble": "Assembling isoforms",
    "merge": "Writing results",
}
QUANT = "quant/SAMPLE/quant.sf"
FILE_GROUPS = {
    "Sequences": {
        "transcripts.fa": "The assembled transcripts.",
        "representatives.fa": "The most abundant isoform of each gene, for BLAST or BUSCO.",
        "proteins.faa": "The proteins that the transcripts code for.",
        "cds.fna": "The bases of those coding parts.",
        "fragments.fa": "Sequence too partial or faint to call a transcript.",
        "protein_matches.tsv": "Each transcript's best match among the known proteins that you gave.",
    },
    "Expression": {
        "gene_counts.tsv": "Reads of each gene in each sample, for DESeq2 or edgeR.",
        "gene_tpm.tsv": "TPM of each gene in each sample, for plots.",
        "transcript_counts.tsv": "Reads of each transcript in each sample.",
        "transcript_tpm.tsv": "TPM of each transcript in each sample.",
        "abundance.tsv": "Lengths, counts and TPM over all samples together.",
        "samples.tsv": "Each sample's condition and its file for tximport.",
        "tx2gene.tsv": "Each transcript's gene, for tximport.",
        QUANT: "One sample's counts in Salmon's format, for tximport.",
    },
    "Exons and splicing": {
        "transcripts.gtf": "Exons and any coding parts on the genome, for IGV or another browser.",
        "transcripts.bed": "The same as BED12, with the coding part thick.",
        "events.tsv": "Splicing events, and differences from the genome.",
        "event_inclusion.tsv": "Each event's inclusion (PSI) in each sample.",
        "graphs.gfa": "The isoform graphs, for Bandage.",
    },
    "Reports, and files for scripts": {
        "report.html": "The job's summary as one page, to keep or send.",
        "spata_mqc.json": "The samples' figures, which MultiQC picks up.",
        "summary.json": "The summary, for scripts.",
        "loci.tsv": "The table of loci.",
        "gene_trans_map.tsv": "Which transcripts belong to which gene, as Trinity's tools take it.",
        "graphs.json": "The isoform graphs with their paths, for scripts.",
    },
}
"""In the order that most people want them."""
FILES = {name: meaning for files in FILE_GROUPS.values() for name, meaning in files.items() if name != QUANT}
CHOICES = {
    "strandedness": {
        "auto": "Find it from the reads",
        "unstranded": "Unstranded",
        "reverse": "Reverse (dUTP, TruSeq Stranded)",
        "forward": "Forward",
    },
    "genetic_code": {"auto": "Find it from the reads"}
    | {str(number): f"{number}: {GENETIC_CODES.get(number, 'a rare code')}" for number in NUMBERS},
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
    "min_confidence": (
        "Least confidence",
        "A sequence less likely than this to be a whole, true transcript goes to fragments.fa. "
        "Higher gives fewer and surer transcripts.",
    ),
    "genetic_code": ("Genetic code", "NCBI's table, for finding coding parts and translating them."),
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
