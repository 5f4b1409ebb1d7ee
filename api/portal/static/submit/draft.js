// The job being put together: which file plays which part. It is kept in the browser across reloads.

import { areMates } from "./mates.js";
import { kindOf, namesAMate, namesLongReads, pairByName, sampleAlone } from "./pairing.js";
import { Transfer } from "./transfer.js";

/** Parts that take one file. The reads are in `lanes`, each as `pairByName` gives it, and perhaps with a
 * `strandedness`. An `edited` lane is left as it is, and a `parted` one was found to have no mate. */
export const SINGLES = ["genome", "annotation", "proteins", "sheet"];

export class Draft {
  constructor({ lanes = [], long = [], fields = {}, conditions = [], ...rest }) {
    const revive = (saved) => (saved ? new Transfer(saved) : null);
    this.lanes = lanes.map((lane) => ({ ...lane, first: revive(lane.first), second: revive(lane.second) }));
    this.long = long.map(revive);
    for (const part of SINGLES) this[part] = revive(rest[part]);
    this.fields = fields;
    /** By sample, so that its lanes cannot disagree. */
    this.conditions = new Map(conditions);
  }

  toJSON() {
    return { ...this, conditions: [...this.conditions] };
  }

  static from(job) {
    const borrow = (file) => file && { ...file, done: true, borrowed: true };
    return new Draft({
      lanes: job.libraries.flatMap(({ sample, strandedness, reads_1, reads_2 }) =>
        reads_1.map((file, at) => ({
          sample,
          strandedness,
          first: borrow(file),
          second: borrow(reads_2[at]),
          edited: true,
        })),
      ),
      long: job.long.map(borrow),
      genome: !job.genome_id && borrow(job.genome),
      annotation: !job.stored_annotation && borrow(job.annotation),
      proteins: borrow(job.proteins),
      conditions: job.libraries.map(({ sample, condition }) => [sample, condition]),
      fields: {
        ...job.options,
        name: `${job.name.replace(/ \(again\)$/, "").slice(0, 240)} (again)`,
        genome: job.genome_id ? "stored" : job.genome ? "upload" : "none",
        genome_id: job.genome_id,
        stored_annotation: !job.genome_id || Boolean(job.annotation),
        keep: false,
      },
    });
  }

  get reads() {
    return this.lanes.flatMap((lane) => [lane.first, lane.second]).filter(Boolean);
  }

  get samples() {
    return [...new Set(this.lanes.map((lane) => lane.sample))];
  }

  get files() {
    return [...this.reads, ...this.long, ...SINGLES.map((part) => this[part]).filter(Boolean)];
  }

  /** Gives each new transfer the part that its name suggests. */
  add(transfers) {
    // Of several tables, the one that is named for the samples comes last, and stays.
    const named = ({ name }) => /sample/i.test(name);
    for (const transfer of [...transfers].sort((a, b) => named(a) - named(b))) {
      if (SINGLES.includes(kindOf(transfer.name))) this.set(kindOf(transfer.name), transfer);
    }
    const reads = transfers.filter(({ name }) => ["reads", "fasta"].includes(kindOf(name)));
    this.long.push(...reads.filter(({ name }) => namesLongReads(name)));
    this.addReads(reads.filter((file) => !this.long.includes(file)));
    // One FASTA file beside other reads is the genome. Alone it may be either, and is taken for reads.
    const fastas = this.lanes.filter(
      ({ first, second, edited }) =>
        !second && !edited && kindOf(first.name) === "fasta" && !namesAMate(first.name),
    );
    if (fastas.length === 1 && this.lanes.length > 1 && !this.genome) this.useAsGenome(fastas[0].first);
  }

  /** Takes the file out of its part, and keeps its upload. A mate that it leaves may find another. */
  release(file) {
    if (file === this.genome) [this.genome, this.fields.genome] = [null, "none"];
    this.long = this.long.filter((each) => each !== file);
    const lane = this.lanes.find(({ first, second }) => first === file || second === file);
    if (!lane) return;
    this.takeOut(lane);
    if (lane.second) this.addReads([lane.first === file ? lane.second : lane.first]);
  }

  useAsGenome(file) {
    this.release(file);
    this.set("genome", file);
  }

  useAsReads(file) {
    this.release(file);
    this.lanes.push({ ...pairByName([file])[0], edited: true });
  }

  useAsLong(file) {
    this.release(file);
    this.long.push(file);
  }

  /** Looks into the files that may be of either length, and moves those of long reads to their place.
   * FASTA is left for the user, as it may be a genome. Returns the files whose news should be shown. */
  async checkLengths() {
    const unsure = this.lanes.filter(({ first, second }) => !second || !namesAMate(first.name));
    const files = [...unsure.flatMap((lane) => [lane.first, lane.second]), ...this.long];
    const news = [];
    for (const file of files.filter((each) => each && each.holds === undefined)) {
      await file.look();
      if (!this.misplaced.includes(file)) continue;
      news.push(file);
      if (file.holds === "long" && kindOf(file.name) !== "fasta") this.useAsLong(file);
    }
    return news;
  }

  get misplaced() {
    return [
      ...this.reads.filter(({ holds }) => holds === "long"),
      ...this.long.filter(({ holds }) => holds === "short"),
    ];
  }

  /** A file that came earlier without its mate may find it now. */
  addReads(transfers) {
    const open = this.lanes.filter((lane) => !lane.second && !lane.edited);
    const paired = pairByName([...open.map((lane) => lane.first), ...transfers]);
    this.lanes = [...this.lanes.filter((lane) => !open.includes(lane)), ...paired];
  }

  /** Looks into the pairs that may be replicates. Says whether that changed anything. */
  async checkMates() {
    let changed = false;
    for (const lane of this.lanes.filter(({ doubtful, edited }) => doubtful && !edited)) {
      const mates = await areMates(lane.first, lane.second);
      if (mates === null || !lane.doubtful || !this.lanes.includes(lane)) continue;
      [lane.doubtful, changed] = [false, true];
      if (mates) continue;
      this.setMate(lane, null);
      lane.parted = true;
    }
    return changed;
  }

  /** The sample's condition goes along, unless the new name has one. */
  rename(lane, sample) {
    const taken = this.lanes.some((other) => other !== lane && other.sample === sample);
    if (!taken) this.conditions.set(sample, this.conditions.get(lane.sample) ?? "");
    Object.assign(lane, { sample, edited: true });
  }

  set(part, transfer) {
    this[part]?.discard();
    this[part] = transfer;
    if (part === "genome") this.fields.genome = transfer ? "upload" : this.fields.genome;
  }

  replace(old, transfer) {
    for (const holder of [this, this.long, ...this.lanes]) {
      for (const part of Object.keys(holder)) if (holder[part] === old) holder[part] = transfer;
    }
    old.discard();
  }

  /** `mate`, or null, becomes the lane's second file. Any file that this leaves alone gets a lane of its own. */
  setMate(lane, mate) {
    const other = this.lanes.find((each) => mate && (each.first === mate || each.second === mate));
    if (other === lane) return;
    const freed = lane.second;
    if (other?.second === mate) Object.assign(other, { second: freed, edited: true });
    else if (other?.second) Object.assign(other, { first: other.second, second: freed, edited: true });
    else if (other) this.lanes.splice(this.lanes.indexOf(other), 1);
    Object.assign(lane, { second: mate, edited: true, doubtful: false, parted: false });
    if (other) other.doubtful = false;
    if (freed && !this.reads.includes(freed)) {
      // Under one name, two replicates would be counted as one.
      const single = { sample: lane.sample, first: freed, second: null, edited: true };
      this.lanes.splice(this.lanes.indexOf(lane) + 1, 0, single);
      if (!mate && lane.sample === pairByName([lane.first, freed])[0].sample)
        this.rename(lane, sampleAlone(lane.first));
      this.rename(single, sampleAlone(freed));
    } else if (mate && lane.sample === sampleAlone(lane.first)) {
      const [byName] = pairByName([lane.first, mate]);
      if (byName.second) this.rename(lane, byName.sample);
    }
  }

  takeOut(lane) {
    this.lanes.splice(this.lanes.indexOf(lane), 1);
  }

  /** The reads as the API takes them. Lanes of one sample and kind are one library. */
  readsRequest() {
    const long = this.long.map((file) => file.id);
    if (this.sheet) {
      // Files on the server that share a name are left to be found by the sheet's own paths.
      const { reads } = this;
      const shared = (file) => file.path && reads.some((other) => other !== file && other.name === file.name);
      const files = reads.filter((file) => !shared(file)).map((file) => file.id);
      return { sheet: this.sheet.id, files, long };
    }
    const libraries = new Map();
    for (const { sample, first, second, strandedness = "auto" } of this.lanes) {
      const key = JSON.stringify([sample, Boolean(second), strandedness]);
      const condition = this.conditions.get(sample) ?? "";
      if (!libraries.has(key))
        libraries.set(key, { sample, condition, strandedness, reads_1: [], reads_2: [] });
      libraries.get(key).reads_1.push(first.id);
      if (second) libraries.get(key).reads_2.push(second.id);
    }
    return { libraries: [...libraries.values()], long };
  }
}
