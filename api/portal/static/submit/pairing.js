// Tells from file names alone what each file is, and which files are mates and lanes of one sample.

const COMPRESSION = /\.(gz|bgz|bz2|xz|zst|zstd)$/i;
const KINDS = [
  ["annotation", /\.(gtf|gff|gff3)$/i],
  ["sheet", /\.(csv|tsv)$/i],
  ["fasta", /\.(fa|fasta|fna|fas)$/i],
  // Checksum lists and quality reports come in the same folder as the reads.
  ["other", /(\.(md5|sha256|bai|fai|pdf|xlsx?)|_fastqc\.(html|zip)|md5(sums?)?\.txt|md5sums?)$/i],
];
const FORMAT = /\.(fastq|fq|fasta|fa|fna|fas|bam|txt)$/i;

// Ways to mark a mate, the surest first. Each matches (before)(mark)(after); the last mark in a name counts.
const MARKS = [
  /^(.*)(?:^|[._ -])(?:R|read|mate|end)[._ -]?([12])($|[._ -].*)/i,
  /^(.*)(?:^|[._ -])(left|right|forward|reverse|fwd|rev)($|[._ -].*)/i,
  /^(.*)[._ -]([12])P?($|[._ -]\D.*)/,
  /^(.*)[._ -]([FR])()$/,
  /^(.*)R([12])()$/,
];
const FIRST_MARKS = new Set(["1", "f", "left", "forward", "fwd"]);
const TRIM_GALORE = /_val_[12]$/;
const ILLUMINA_INDEX = /_I[12]_\d{3}$/;
// Illumina's sample number, lane and chunk: liver_S3_L002_001 is a lane of "liver".
const LANE = /([._-]S\d+(?=[._-](L?\d{3})))?[._-](L\d{3}|L0?\d(?=$|[._-]\d{3}$)|lane[._-]?\d+)(?=$|[._-])/i;
const CHUNK = /([._-]S\d+)?_00\d$/;

const byName = new Intl.Collator("en", { numeric: true }).compare;
const stem = (name) => name.replace(COMPRESSION, "").replace(FORMAT, "").replace(TRIM_GALORE, "");

/** "annotation", "sheet", "fasta" (a genome or reads), "other" or "reads". */
export function kindOf(name) {
  if (ILLUMINA_INDEX.test(stem(name))) return "other";
  return KINDS.find(([, pattern]) => pattern.test(name.replace(COMPRESSION, "")))?.[0] ?? "reads";
}

function markOf(name, pattern) {
  const [, before, mark, after] = stem(name).match(pattern) ?? [];
  return mark ? { rest: before + after, first: FIRST_MARKS.has(mark.toLowerCase()) } : null;
}

/** Whether the name says R1 or R2 outright, so that a missing mate is worth a word. */
export const namesAMate = (name) => MARKS[0].test(stem(name));

function sampleOf(rest) {
  return (
    rest
      .replace(LANE, "")
      .replace(CHUNK, "")
      .replace(/^[._ -]+|[._ -]+$/g, "") || "sample"
  );
}

/** Lanes, as {sample, first, second}, from objects that have a `name`. `second` is null without a mate. */
export function pairByName(files) {
  const alone = new Set(files);
  const lanes = [];
  for (const pattern of MARKS) {
    const waiting = new Map();
    for (const file of [...alone]) {
      const mark = markOf(file.name, pattern);
      if (!mark) continue;
      const [ours, theirs] = [mark.first, !mark.first].map((first) => `${first} ${mark.rest}`);
      const mate = waiting.get(theirs)?.shift();
      if (!mate) {
        waiting.set(ours, [...(waiting.get(ours) ?? []), file]);
        continue;
      }
      const [first, second] = mark.first ? [file, mate] : [mate, file];
      lanes.push({ sample: sampleOf(mark.rest), first, second });
      alone.delete(first);
      alone.delete(second);
    }
  }
  for (const file of alone) {
    lanes.push({
      sample: sampleOf(markOf(file.name, MARKS[0])?.rest ?? stem(file.name)),
      first: file,
      second: null,
    });
  }
  return lanes.sort((a, b) => byName(a.first.name, b.first.name));
}
