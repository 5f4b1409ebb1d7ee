// The page for a new job. Uploads start when files are chosen, and the job when they are done.

import { API, ROOT, attempt, call, valueOf, valuesOf } from "../api.js";
import { byId, embedded } from "../dom.js";
import { Draft } from "./draft.js";
import { onDrop } from "./dropping.js";
import { browseFolders } from "./folders.js";
import { MISPLACED, describe, showFiles } from "./lanes.js";
import { conditionsByName, kindOf } from "./pairing.js";
import { Transfer, settled, transfers } from "./transfer.js";

const { user, earlier } = embedded("start");
const form = byId("job-form");
const storageKey = `draft:${user}:${earlier?.id ?? "new"}`;
const saved = JSON.parse(localStorage.getItem(storageKey));
const draft = saved ? new Draft(saved) : earlier ? Draft.from(earlier) : new Draft({});
let finished = false;
let requestKey = null;
let checked = Promise.resolve();
const moved = new Set();

const names = (files) => files.map((file) => file.name).join(", ");
// A sheet on the server finds the files that it names.
const hasShortReads = () => Boolean(draft.reads.length || draft.sheet?.path);

function suggestedName() {
  const { samples } = draft;
  const name =
    draft.sheet?.name ??
    (samples.length > 2 ? `${samples[0]} and ${samples.length - 1} more` : samples.join(" and "));
  return name.slice(0, form.elements.name.maxLength);
}

function readFields() {
  draft.fields = valuesOf(form.querySelectorAll("[name]:not([type=radio]), [name]:checked"));
}

function showFields() {
  for (const [name, value] of Object.entries(draft.fields)) {
    const field = form.elements[name];
    if (field?.type === "checkbox") field.checked = value;
    else if (field && value !== null) field.value = value;
  }
  readFields();
}

function keep() {
  byId("resume").hidden = !draft.files.some((file) => file.state === "paused");
  if (!finished) localStorage.setItem(storageKey, JSON.stringify(draft));
}

function changed({ redraw = true } = {}) {
  if (redraw) {
    showFields();
    showFiles(draft, changed);
  }
  for (const part of form.querySelectorAll("[data-for]"))
    part.hidden = part.dataset.for !== draft.fields.genome;
  byId("annotation").hidden = draft.fields.genome === "none" && !draft.annotation;
  const stored = draft.fields.genome === "stored" && form.elements.genome_id?.selectedOptions[0];
  const carried = stored?.dataset?.annotation;
  byId("carried").hidden = !carried || Boolean(draft.annotation);
  byId("carried-name").textContent = carried ?? "";
  requestKey = null;
  byId("long-alone").hidden = !draft.long.length || hasShortReads();
  byId("moved").hidden = !draft.long.some((file) => moved.has(file));
  byId("moved-names").textContent = names(draft.long.filter((file) => moved.has(file)));
  byId("lanes-summary").textContent = describe(draft);
  form.elements.genome_name.placeholder = draft.genome?.name ?? "";
  form.elements.name.placeholder = suggestedName();
  keep();
}

function filesChanged(leftOut = []) {
  byId("left-out").hidden = !leftOut.length;
  byId("left-out").textContent = `Left out, as the assembly has no use for them: ${names(leftOut)}.`;
  changed();
  checked = checked.then(async () => (await draft.checkMates()) && changed());
  checkLengths();
}

function checkLengths() {
  checked = checked.then(async () => {
    const news = await draft.checkLengths();
    for (const file of news) if (file.holds === "long" && draft.long.includes(file)) moved.add(file);
    if (news.length) changed();
  });
  return checked;
}

/** A file that is in the draft already goes on where it stopped; another version of one takes its place. */
function take(files, part) {
  const leftOut = part ? [] : files.filter((file) => kindOf(file.name) === "other");
  const added = new Map();
  for (const file of files.filter((each) => !leftOut.includes(each))) {
    const same = draft.files.find((transfer) => transfer.is(file));
    const older = draft.files.find(
      ({ name, state, borrowed }) => name === file.name && (borrowed || state === "paused"),
    );
    const transfer = same ?? Transfer.of(file);
    if (!same && older) draft.replace(older, transfer);
    if (same || older) transfer.send(file);
    else added.set(transfer, file);
  }
  if (part === "long") draft.long.push(...added.keys());
  else if (part && added.size) draft.set(part, ...added.keys());
  else draft.add([...added.keys()]);
  for (const [transfer, file] of added) {
    if (draft.files.includes(transfer)) transfer.send(file);
    else leftOut.push(file);
  }
  filesChanged(leftOut);
}

function takeFromServer(files) {
  const added = files
    .filter(({ path }) => !draft.files.some((file) => file.path === path))
    .map(Transfer.onServer);
  draft.add(added);
  filesChanged(added.filter((file) => !draft.files.includes(file)));
}

async function importPaths() {
  const imported = [];
  try {
    for (const path of valueOf(byId("paths"))) {
      // Importing it tells at once whether the path is right. The job imports it again by its path.
      const { id, name, size } = await call("POST", `${API}/imports`, { path });
      await call("DELETE", `${API}/uploads/${id}`);
      imported.push({ name, size, path });
    }
  } finally {
    byId("paths").value = valueOf(byId("paths")).slice(imported.length).join("\n");
    takeFromServer(imported);
  }
}

function neededFiles() {
  const { genome } = draft.fields;
  return [
    ...draft.reads,
    ...draft.long,
    draft.sheet,
    draft.proteins,
    genome === "upload" && draft.genome,
    genome !== "none" && draft.annotation,
  ].filter(Boolean);
}

function requireReady() {
  if (!hasShortReads())
    throw new Error(draft.long.length ? byId("long-alone").innerText : "Add at least one file of reads.");
  const [misplaced] = draft.misplaced;
  if (misplaced) throw new Error(`${misplaced.name} ${MISPLACED[misplaced.holds]}`);
  if (draft.fields.genome === "upload" && !draft.genome)
    throw new Error("Choose the genome file, or choose “No genome”.");
  if (draft.fields.genome === "stored" && !draft.fields.genome_id)
    throw new Error("Choose one of the stored genomes.");
  if (draft.fields.genome === "none" && draft.annotation && !draft.annotation.borrowed) {
    throw new Error(
      `${draft.annotation.name} is an annotation, which needs its genome. Choose the genome, or remove the annotation.`,
    );
  }
  const stuck = neededFiles().find(({ state }) => state === "paused" || state === "failed");
  if (stuck) throw new Error(`The upload of ${stuck.name} has stopped. Resume it, or remove the file.`);
}

async function genomeRequest() {
  const { genome, genome_id, genome_name, keep: store, stored_annotation } = draft.fields;
  if (genome === "none") return {};
  const annotation = draft.annotation?.id;
  if (genome === "stored") return { genome_id, annotation, stored_annotation };
  if (!store) return { genome: draft.genome.id, annotation };
  // Remembered, so that a job which is refused and sent again does not store the genome twice.
  draft.genome.stored ??= await call("POST", `${API}/genomes`, {
    genome: draft.genome.id,
    name: genome_name.trim() || null,
  });
  return { genome_id: draft.genome.stored.id, annotation };
}

function leave(address) {
  finished = true;
  localStorage.removeItem(storageKey);
  location.assign(address);
}

async function submit() {
  requireReady();
  byId("waiting").hidden = neededFiles().every(({ state }) => state === "done");
  await settled(neededFiles);
  await checkLengths();
  byId("waiting").hidden = true;
  if (finished || !form.reportValidity()) return;
  requireReady();
  const request = {
    name: draft.fields.name.trim() || suggestedName(),
    options: valuesOf(form.querySelectorAll("[data-option]")),
    proteins: draft.proteins?.id,
    ...draft.readsRequest(),
    ...(await genomeRequest()),
  };
  // The same key after a lost answer gives the job that was made, and not a second one.
  requestKey ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  const job = await call("POST", `${API}/jobs`, request, { "Idempotency-Key": requestKey });
  await Promise.all(
    draft.files.filter((file) => !neededFiles().includes(file)).map((file) => file.discard()),
  );
  leave(`${ROOT}/jobs/${job.id}`);
}

for (const part of [undefined, "long", "genome", "annotation", "proteins"]) {
  byId(part ? `${part}-file` : "files").addEventListener("change", ({ target }) => {
    take([...target.files], part);
    target.value = "";
  });
}
onDrop(take);
if (byId("folders")) browseFolders(takeFromServer);
byId("guess-conditions").addEventListener("click", () => {
  draft.conditions = conditionsByName(draft.samples);
  changed();
  byId("condition-0").focus();
});
transfers.addEventListener("change", keep);
transfers.addEventListener("begun", checkLengths);
form.addEventListener("input", ({ target }) => {
  // A choice here overrules what an earlier job's sample sheet said.
  if (target.name === "strandedness") for (const lane of draft.lanes) delete lane.strandedness;
  readFields();
  changed({ redraw: false });
});
// Enter after correcting a sample's name must not start hours of work.
form.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=file], [name=name])");
  if (event.key === "Enter" && typing) event.preventDefault();
});
form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(byId("submit"), byId("submit").closest(".card"), submit);
});
byId("import")?.addEventListener("click", ({ target }) =>
  attempt(target, target.closest("details"), importPaths),
);
byId("clear").addEventListener("click", async () => {
  if (draft.files.some((file) => !file.borrowed) && !confirm("Clear the form and delete its uploads?"))
    return;
  finished = true;
  await Promise.all(draft.files.map((file) => file.discard()));
  leave(location.pathname);
});

changed();
Promise.all(draft.files.map((file) => file.catchUp())).then(() => {
  if (draft.files.some((file) => file.state === "paused")) changed();
  checkLengths();
});
