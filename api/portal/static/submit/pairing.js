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

function markOf(name) {
  for (const pattern of MARKS) {
    const [, before, mark, after] = stem(name).match(pattern) ?? [];
    if (mark) return { rest: before + after, first: FIRST_MARKS.has(mark.toLowerCase()) };
  }
  return null;
}

/** Whether the name says R1 or R2 outright, so that a missing mate is worth a word. */
export const namesAMate = (name) => MARKS[0].test(stem(name));

function sampleOf(rest) {
  return rest.replace(LANE, "").replace(CHUNK, "").replace(/^[._ -]+|[._ -]+$/g, "") || "sample";
}

/** Lanes, as {sample, first, second}, from objects that have a `name`. `second` is null without a mate. */
export function pairByName(files) {
  const waiting = [...files].sort((a, b) => byName(a.name, b.name));
  const lanes = [];
  while (waiting.length) {
    const file = waiting.shift();
    const mark = markOf(file.name);
    const at = waiting.findIndex((other) => {
      const theirs = mark && markOf(other.name);
      return theirs && theirs.rest === mark.rest && theirs.first !== mark.first;
    });
    if (at < 0) {
      const rest = namesAMate(file.name) ? mark.rest : stem(file.name);
      lanes.push({ sample: sampleOf(rest), first: file, second: null });
    } else {
      const [mate] = waiting.splice(at, 1);
      const [first, second] = mark.first ? [file, mate] : [mate, file];
      lanes.push({ sample: sampleOf(mark.rest), first, second });
    }
  }
  return lanes;
}
