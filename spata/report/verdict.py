"""Whether a job went well. Each problem gives what was measured, then its likely cause and what to try."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from spata.report import outliers
from spata.report.comparison import Comparison
from spata.report.wording import HEADLINES, counted, fragment_noun, listed, percent

FEW_IN_TRANSCRIPTS = 0.25
"""Of the reads that come from spliced RNA. Even shallow samples of healthy libraries are well above it."""
FLAT_INSERTS = 400, 200
"""A greater mean and deviation than these are of mates that fell near each other by chance."""
ENOUGH_SURVEYED = 500
"""A tenth of so many pairs, if they showed their insert's length, would be enough to measure it."""
MANY_FLAGGED, FEWEST_FLAGGED = 0.1, 5

WHY_FEW = {
    "too_sparse": "Most others overlap too few reads to assemble. The likely cause is too few reads for this "
    "transcriptome, or DNA in place of RNA. Assemble all samples of the species in one job, or sequence "
    "deeper.",
    "in_fragments": "Most others are in partial or faint sequences, in fragments.fa. The likely cause is too "
    "few reads, or degraded RNA. Assemble all samples of the species in one job, or lower the confidence "
    "cut.",
    "background": "Most others lie in loci but fit no transcript. Likely causes are unspliced RNA, genomic "
    "DNA, or foreign sequence in the reads. Look at the reads with FastQC, and at a known gene in IGV.",
    "skipped": "Most others lie in regions whose assembly crashed, perhaps for lack of memory. Run it again "
    "with more.",
}
WHY_FLAGGED = {
    "reads_left_out": "Most had more reads than a graph is built from. The likely cause is that repeats, "
    "rRNA or foreign sequence tie many genes together. Give a genome if there is one, or remove rRNA reads.",
    "too_many_paths": "Most have more paths than this method lists. Use the method phased.",
}
WHY_TANGLED = (
    "Most have tangled graphs. Likely causes are foreign sequence in the reads, unspliced RNA, or a mix of "
    "individuals. Look at the reads with FastQC, and give a genome if there is one."
)


def judge(summary: dict[str, Any], comparison: Comparison | None, flags: Counter[str]) -> dict[str, Any]:
    """The summary's `verdict`, and its `warnings` with the worst first. `flags` counts the loci with each."""
    assembled = summary["assembly"]["transcripts"] > 0
    foreign, of_species = _other_species(summary, comparison)
    grave = [*_crossed_mates(summary, foreign), *of_species]
    if assembled and not grave:  # which would be its cause
        grave += _few_in_transcripts(summary)
    flagged = list(_many_flagged(summary, flags))
    unlike = list(_unlike_replicates(summary, comparison)) if comparison and not grave else []
    warnings = [*grave, *flagged, *unlike, *summary["warnings"]]
    level = "poor" if grave or not assembled else "check" if warnings else "good"
    reasons = list(_reasons(summary, None if grave or unlike else comparison))
    return {
        "warnings": warnings,
        "verdict": {"level": level, "headline": HEADLINES[level], "reasons": reasons},
    }


def _reasons(summary: dict[str, Any], agreeing: Comparison | None) -> Iterator[str]:
    total, fates, assembly = summary["input_fragments"], summary["fates"], summary["assembly"]
    yield (
        f"{percent(fates['in_transcripts'], total)} of the {fragment_noun(summary['libraries'])} are in "
        f"transcripts, and {percent(fates['in_fragments'], total)} in partial sequences."
    )
    if summary["genome"]:
        yield f"{percent(summary['localization'].get('fragments_on_genome', 0), total)} lie on the genome."
    if assembly["loci"]:
        solved = assembly["loci"] - assembly["flagged_loci"]
        yield f"{percent(solved, assembly['loci'])} of the loci were solved in full."
    if agreeing and len(outliers.nearest_replicates(agreeing, summary["conditions"])) > 2:
        yield f"No sample stands out from {'its replicates' if summary['conditions'] else 'the rest'}."


def _other_species(summary: dict[str, Any], comparison: Comparison | None) -> tuple[list[str], list[str]]:
    """The samples that seem to be of one, and the warning."""
    rows = summary["sample_statistics"]
    if unplaced := outliers.poorly_placed(rows):
        names = [row["name"] for row in unplaced]
        share = percent(sum(row["placed"] for row in unplaced), sum(row["kept"] for row in unplaced))
        seen = (
            f"only {share} of the reads lie on the genome, against "
            f"{percent(outliers.usual_placed_share(rows))} in the other samples"
        )
    elif comparison and (names := outliers.strangers(comparison)):
        rest = [name for name in comparison.samples if name not in names]
        seen = f"few abundant genes are shared with {listed(rest)}"
    else:
        return [], []
    return names, [
        f"{_samples(names)} may be of another species, or heavily contaminated: {seen}. Check that the files "
        "are the right ones, search a few reads with BLAST, and assemble each species in a job of its own."
    ]


def _crossed_mates(summary: dict[str, Any], foreign: list[str]) -> Iterator[str]:
    fates = summary["fates"]
    if fates["in_transcripts"] + fates["in_fragments"] < FEW_IN_TRANSCRIPTS * summary["input_fragments"]:
        return  # reads that assemble into nothing show no inserts either
    crossed = [
        each for each in summary["libraries"] if each["sample"] not in foreign and _mates_lie_apart(each)
    ]
    if crossed:
        files = [file["name"] for file in crossed[0]["files"][:2]]
        yield (
            f"{_samples([each['sample'] for each in crossed])} may have wrongly paired files: the two reads "
            "of a pair seldom lie an insert's length apart, which breaks transcripts up. The likely cause "
            "is first reads of one sample given with second reads of another, or files that were filtered "
            f"or sorted apart. Check the pairing, starting with {listed(files)}, and run the job again."
        )


def _mates_lie_apart(library: dict[str, Any]) -> bool:
    if insert := library["fragment_length"]:
        return bool(insert["mean"] > FLAT_INSERTS[0] and insert["sd"] > FLAT_INSERTS[1])
    return bool(library["paired"] and library.get("surveyed_fragments", 0) >= ENOUGH_SURVEYED)


def _few_in_transcripts(summary: dict[str, Any]) -> Iterator[str]:
    rows, fates = summary["sample_statistics"], summary["fates"]
    noun = fragment_noun(summary["libraries"])
    kept = summary["input_fragments"] - fates["too_short"]
    if fates["in_transcripts"] < FEW_IN_TRANSCRIPTS * (kept - sum(map(_unspliced, rows))):
        share, cause = percent(fates["in_transcripts"], kept), WHY_FEW[max(WHY_FEW, key=fates.__getitem__)]
        yield f"Only {share} of the usable {noun} are in transcripts. {cause}"
        return
    least = min(FEW_IN_TRANSCRIPTS, fates["in_transcripts"] / max(kept, 1) / 2)
    poor = [row for row in rows if row["assigned"] < least * (row["kept"] - _unspliced(row))]
    if poor and len(poor) < len(rows):
        share = percent(sum(row["assigned"] for row in poor), sum(row["kept"] for row in poor))
        yield (
            f"{_samples([row['name'] for row in poor])}: only {share} of the usable {noun} are in "
            f"transcripts, against {percent(fates['in_transcripts'], kept)} in the whole job. Likely causes "
            "are another species, genomic DNA or a failed library. Search a few reads with BLAST, and "
            "leave the sample out of comparisons until you know."
        )


def _unspliced(row: dict[str, Any]) -> float:
    """Reads of total RNA that belong in no transcript."""
    return float(row["kept"] * (row["pre_mrna"] or 0))


def _many_flagged(summary: dict[str, Any], flags: Counter[str]) -> Iterator[str]:
    flagged, loci = summary["assembly"]["flagged_loci"], summary["assembly"]["loci"]
    if flagged >= max(FEWEST_FLAGGED, MANY_FLAGGED * loci):
        yield (
            f"{flagged:,} of {counted(loci, 'locus', 'loci')} are flagged, and may lack isoforms. "
            + WHY_FLAGGED.get(flags.most_common(1)[0][0], WHY_TANGLED)
        )


def _unlike_replicates(summary: dict[str, Any], comparison: Comparison) -> Iterator[str]:
    conditions = summary["conditions"]
    if not (found := outliers.unlike_replicates(comparison, conditions)):
        return
    subject = f"{_samples([each.name for each in found])} {'is' if len(found) == 1 else 'are'}"
    if not conditions:
        yield (
            f"{subject} unlike the rest in gene expression. That is expected of another tissue or treatment: "
            "give each sample its condition, and only replicates are compared. Otherwise the cause may be a "
            "mix-up, contamination or degraded RNA."
        )
        return
    likeness = listed([f"{name} resembles {other}" for name, other in found if other])
    yield (
        f"{subject} unlike {'its' if len(found) == 1 else 'their'} replicates in gene expression"
        f"{likeness and f': {likeness}, of another condition'}. Likely causes are swapped labels, "
        "contamination or degraded RNA. Look at the PCA and your records, and correct or leave out a wrong "
        "sample before testing for changes."
    )


def _samples(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return f"Sample{'s' * (len(distinct) > 1)} {listed(distinct)}"
