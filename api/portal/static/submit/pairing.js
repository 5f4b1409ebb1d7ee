// Tells from file names alone what each file is, and which files are mates and lanes of one sample.

const COMPRESSION = /\.(gz|bgz|bz2|xz|zst|zstd)$/i;
const KINDS = [
  ["annotation", /\.(gtf|gff|gff3)$/i],
  ["sheet", /\.(csv|tsv|xlsx)$/i],
  [
    "proteins",
    /(\.(faa|pep|aa)|(\.aa|(^|[._ -])(proteins?|proteome|pep|uniprot)([._ -].*)?)\.(fa|fasta|fas))$/i,
  ],
  ["fasta", /\.(fa|fasta|fna|fas)$/i],
  // Checksum lists and quality reports come in the same folder as the reads.
  ["other", /(\.(md5|sha256|bai|fai|pdf|xls)|_fastqc\.(html|zip)|md5(sums?)?\.txt|md5sums?)$/i],
];
// By its content, a FASTA file of long reads is like a draft genome.
const LONG_READS = /(^|[._ -])(long([._ -]?reads?)?$|(nanopore|ont|pacbio|hifi|iso-?seq|flnc|ccs)($|[._ -]))/i;
const ASSEMBLED = /genom|assembl|asm|contig|ctg|scaffold|draft|chrom/i;
const FORMAT = /\.(fastq|fq|fasta|fa|fna|fas|bam|txt)$/i;

// Ways to mark a mate, the surest first. Each matches (before)(mark)(after); the last mark in a name counts.
const MARKS = [
  /^(.*)(?:^|[._ -])(?:R|read|mate|end)[._ -]?([12])($|[._ -].*)/i,
  /^(.*)(?:^|[._ -])(left|right|forward|reverse|fwd|rev)($|[._ -].*)/i,
  /^(.*)[._ -]([12])P?($|[._ -]\D.*)/,
  /^(.*)[._ -]([FR])()$/,
  /^(.*)R([12])()$/,
];
const BARE_NUMBER = MARKS[2]; // as often the number of a replicate
const FIRST_MARKS = new Set(["1", "f", "left", "forward", "fwd"]);
const TRIM_GALORE = /_val_[12]$/;
const ILLUMINA_INDEX = /_I[12]_\d{3}$/;
const UNDETERMINED = /^Undetermined_S0_/; // reads whose index fits no sample
// Illumina's sample number, lane and chunk: liver_S3_L002_001 is a lane of "liver".
const LANE = /([._-]S\d+(?=[._-](L?\d{3})))?[._-](L\d{3}|L0?\d(?=$|[._-]\d{3}$)|lane[._-]?\d+)(?=$|[._-])/i;
const CHUNK = /([._-]S\d+)?_00\d$/;
const REPLICATE = /^(.+?)(?:[._ -]+(?:rep(?:licate)?[._ -]?|r)?|rep)?\d{1,2}$/i;

const byName = new Intl.Collator("en", { numeric: true }).compare;
const stem = (name) => name.replace(COMPRESSION, "").replace(FORMAT, "").replace(TRIM_GALORE, "");

/** "annotation", "sheet", "proteins", "fasta" (a genome or reads), "other" or "reads". */
export function kindOf(name) {
  if (ILLUMINA_INDEX.test(stem(name)) || UNDETERMINED.test(name)) return "other";
  return KINDS.find(([, pattern]) => pattern.test(name.replace(COMPRESSION, "")))?.[0] ?? "reads";
}

function markOf(name, pattern) {
  const [, before, mark, after] = stem(name).match(pattern) ?? [];
  return mark ? { rest: before + after, mark, first: FIRST_MARKS.has(mark.toLowerCase()) } : null;
}

/** Whether the name says R1 or R2 outright, so that a missing mate is worth a word. */
export const namesAMate = (name) => MARKS[0].test(stem(name));

/** Whether the name is that of a FASTA file of long reads, and not of a genome that was made from some. */
export const namesLongReads = (name) =>
  kindOf(name) === "fasta" && LONG_READS.test(stem(name)) && !ASSEMBLED.test(name);

function sampleOf(rest) {
  return (
    rest
      .replace(LANE, "")
      .replace(CHUNK, "")
      .replace(/^[._ -]+|[._ -]+$/g, "") || "sample"
  );
}

/** What to call the sample of a file that is known to have no mate, so that its number stays. */
export const sampleAlone = ({ name }) => sampleOf(stem(name));

/** Whether a file has the same name but for a 3 in place of this one's mark, as a third replicate would. */
function hasThird({ name }, pattern, stems) {
  const { mark, rest } = markOf(name, pattern);
  const own = stem(name);
  const thirds = [...own].map((letter, at) => letter === mark && `${own.slice(0, at)}3${own.slice(at + 1)}`);
  // Of the digits that could be the mark, it is the one without which the same rest is left.
  return thirds.some(
    (third, at) =>
      stems.has(third) &&
      markOf(`${own.slice(0, at)}${mark === "1" ? 2 : 1}${own.slice(at + 1)}`, pattern)?.rest === rest,
  );
}

function pairInFolder(files) {
  const stems = new Set(files.map(({ name }) => stem(name)));
  const alone = new Set(files);
  const lanes = [];
  for (const pattern of MARKS) {
    const waiting = new Map();
    for (const file of [...alone]) {
      const mark = markOf(file.name, pattern);
      if (!mark || hasThird(file, pattern, stems)) continue;
      const [ours, theirs] = [mark.first, !mark.first].map((first) => `${first} ${mark.rest}`);
      const mate = waiting.get(theirs)?.shift();
      if (!mate) {
        waiting.set(ours, [...(waiting.get(ours) ?? []), file]);
        continue;
      }
      const [first, second] = mark.first ? [file, mate] : [mate, file];
      lanes.push({ sample: sampleOf(mark.rest), first, second, doubtful: pattern === BARE_NUMBER });
      alone.delete(first);
      alone.delete(second);
    }
  }
  for (const file of alone) {
    const lacksMate = namesAMate(file.name) && !hasThird(file, MARKS[0], stems);
    const sample = lacksMate ? sampleOf(markOf(file.name, MARKS[0]).rest) : sampleAlone(file);
    lanes.push({ sample, first: file, second: null });
  }
  return lanes;
}

/** Lanes, as {sample, first, second, doubtful}, from objects that have a `name` and perhaps a `folder`.
 * `second` is null without a mate. The files of a `doubtful` pair may be two replicates instead. */
export function pairByName(files) {
  const folders = new Map(files.map(({ folder }) => [folder, []]));
  for (const file of files) folders.get(file.folder).push(file);
  const lanes = [...folders.values()].flatMap(pairInFolder);
  // Where every folder's files have the same names, it is the folders that name the samples.
  if (
    folders.size > 1 &&
    [...folders.keys()].every(Boolean) &&
    new Set(lanes.map((lane) => lane.sample)).size === 1
  ) {
    const names = [...folders.keys()].map((folder) => folder.split("/"));
    const depth = names[0].findIndex((part, at) => names.some((other) => other[at] !== part));
    for (const lane of lanes) lane.sample = lane.first.folder.split("/").at(depth) ?? lane.sample;
  }
  return lanes.sort((a, b) => byName(a.first.name, b.first.name) || byName(a.sample, b.sample));
}

/** The condition that each sample's name suggests, or null unless they fall into groups of replicates. */
export function conditionsByName(samples) {
  const groups = samples.map((sample) => sample.match(REPLICATE)?.[1]);
  const distinct = new Set(groups).size;
  return groups.every(Boolean) && distinct > 1 && distinct < samples.length
    ? new Map(samples.map((sample, at) => [sample, groups[at]]))
    : null;
}
