// The locus page: keeps the choice of isoform and vertex, and redraws when it or the window changes.

import { byId, embedded, html, save, svg } from "../dom.js";
import { counted, number, percent } from "../format.js";
import { isoformPanel, vertexPanel } from "./details.js";
import { band, drawGraph, drawOutline, drawTracks, patterns } from "./draw.js";
import { figure } from "./figure.js";
import { confidenceOf, identity, shortName } from "./isoforms.js";
import { TRACK_HEIGHT, layOut } from "./layout.js";
import { showOverview } from "./overview.js";

const FIRST_TRACKS = 40; // the exhaustive method can list a thousand
// The whole locus is shown at first if that leaves each vertex this many pixels. A phone would otherwise
// show only a handful of vertices, so it gives up more of the labels.
const LEAST_PITCH = { wide: 18, phone: 7 };
const PHONE_ROOM = 400;

const locus = embedded("locus");
const models = embedded("gene-models");
const samples = embedded("samples");
const title = document.querySelector("h1").textContent.trim().replace(/\s+/g, " ");
const viewer = byId("viewer");
const room = () => viewer.clientWidth - byId("names").offsetWidth;
const weight = (transcript) =>
  transcript.counts.reduce((total, count) => total + count, 0) * !transcript.partial;

const byReads = [...locus.transcripts].sort((a, b) => weight(b) - weight(a));

/** The transcript with this id, here or in the annotation, or else the main one of the gene of this name. */
function named(name) {
  const has = (words) => name && words?.toLowerCase().includes(name.toLowerCase());
  const gene = models.annotated.find(({ id, gene_id }) => has(id) || has(gene_id));
  return (
    byReads.find(({ id, gene_id }) => id === name || gene_id === name) ??
    byReads.find(({ annotated_as }) => annotated_as?.toLowerCase() === name.toLowerCase()) ??
    byReads.find((each) => has(each.gene_name) || has(each.annotated_as)) ??
    byReads.find((each) => gene && each.gene_name === gene.gene_name)
  );
}
const wanted = () => named(new URLSearchParams(location.hash.slice(1)).keys().next().value ?? "");

let chosen = wanted() ?? byReads[0];
let shown =
  locus.transcripts.indexOf(chosen) < FIRST_TRACKS
    ? locus.transcripts.slice(0, FIRST_TRACKS)
    : locus.transcripts;
let vertex = null;
let squeeze = null;
let layout;
const drawOverview = chosen && showOverview(locus, models, samples, title, choose);

function nameOf(transcript) {
  const input = html("input", {
    type: "radio",
    name: "isoform",
    value: transcript.id,
    checked: transcript === chosen && "",
    onchange: () => choose(transcript),
  });
  const confidence = confidenceOf(transcript) && `confidence ${confidenceOf(transcript)}`;
  const note = [confidence, identity(transcript)].filter(Boolean).join(" · ");
  const amount = transcript.partial ? "partial" : percent(transcript.share);
  const bar = svg("rect", { width: `${transcript.partial ? 0 : 100 * transcript.share}%`, height: 8 });
  const first = locus.transcripts.find((each) => each.gene_id === transcript.gene_id) === transcript;
  return html(
    "label",
    { class: first ? "first-of-gene" : null, title: `${transcript.id} ${note}` },
    input,
    html("span", {}, shortName(transcript)),
    svg("svg", { class: "share kept", "aria-hidden": "true" }, bar),
    html("span", { class: "number" }, amount),
    note && html("small", {}, note),
  );
}

function listIsoforms() {
  byId("names").replaceChildren(...shown.map(nameOf));
  byId("show-all").hidden = shown.length === locus.transcripts.length;
}

function showAll() {
  shown = locus.transcripts;
  listIsoforms();
}

function draw() {
  const lit = chosen ?? { path: [] };
  const leastPitch = room() < PHONE_ROOM ? LEAST_PITCH.phone : LEAST_PITCH.wide;
  layout = layOut(locus, room(), squeeze ?? room() / locus.vertices.length >= leastPitch);
  const { width, height } = layout;
  const tracksHeight = shown.length * TRACK_HEIGHT;
  const picture = (size, ...content) => svg("svg", { width, height: size, "aria-hidden": "true" }, content);
  byId("graph").replaceChildren(
    picture(height, band(layout, vertex?.id, height), drawGraph(locus, layout, lit)),
  );
  byId("tracks").replaceChildren(
    picture(tracksHeight, drawTracks(locus, layout, shown, chosen), band(layout, vertex?.id, tracksHeight)),
  );
  viewer.classList.toggle("pinned", height < innerHeight / 2);

  const scrolls = width > room();
  byId("zoom").hidden = layout.fit === 1;
  byId("zoom").textContent = scrolls ? "Fit to width" : "Zoom in";
  byId("outline").hidden = !scrolls;
  const top = layout.levelY(1);
  const strip = { viewBox: `0 ${top} ${width} ${layout.levelY(-1) - top}`, preserveAspectRatio: "none" };
  const frame = svg("rect", { id: "frame", x: viewer.scrollLeft, y: top, width: room(), height: "100%" });
  byId("outline").replaceChildren(svg("svg", strip, drawOutline(locus, layout, lit), frame));
}

/** Scrolls to the vertices from `first` to `last`, unless some of that stretch is in sight. */
function reveal(first, last) {
  const [from, to] = [layout.boxes[first].middle, layout.boxes[last].middle];
  if (to < viewer.scrollLeft || from > viewer.scrollLeft + room()) viewer.scrollLeft = from - room() / 3;
}

function showIsoform() {
  drawOverview(chosen);
  byId("isoform").replaceChildren(isoformPanel(locus, chosen));
  byId("direction").textContent = chosen.orientation === "unknown" ? "Direction unknown" : "5′ → 3′";
  reveal(chosen.path[0], chosen.path.at(-1));
}

function choose(transcript) {
  chosen = transcript;
  if (!shown.includes(chosen)) showAll();
  byId("names").querySelectorAll("input")[shown.indexOf(chosen)].checked = true;
  history.replaceState(null, "", `#${chosen.id}`);
  draw();
  showIsoform();
}

function chooseVertex(next) {
  vertex = next;
  const words = `v${vertex.id}, ${counted(vertex.sequence.length, "base")}, coverage ${number(vertex.coverage)}`;
  byId("graph").setAttribute("aria-valuenow", vertex.column + 1);
  byId("graph").setAttribute("aria-valuetext", words);
  byId("vertex").replaceChildren(vertexPanel(locus, vertex));
  draw();
  reveal(vertex.id, vertex.id);
}

/** The vertex whose column was clicked, so that a thin box needs no fine aim. */
function vertexAt(event) {
  const x = event.clientX - event.currentTarget.getBoundingClientRect().left;
  return layout.ordered.find(
    ({ id }) => Math.abs(x - layout.boxes[id].middle) <= (layout.boxes[id].width + layout.gap) / 2,
  );
}

byId("graph").addEventListener("click", (event) => vertexAt(event) && chooseVertex(vertexAt(event)));
byId("graph").addEventListener("keydown", (event) => {
  const [at, last] = [vertex?.column ?? -1, layout.ordered.length - 1];
  const column = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last }[event.key];
  if (column === undefined || event.altKey || event.metaKey) return;
  event.preventDefault();
  chooseVertex(layout.ordered[Math.min(Math.max(column, 0), last)]);
});
byId("tracks").addEventListener("click", ({ target }) => {
  const track = target.closest(".track");
  if (track) choose(named(track.dataset.transcript));
});

function drag(event) {
  if (!event.buttons) return;
  const { left, width } = byId("outline").getBoundingClientRect();
  byId("outline").setPointerCapture(event.pointerId);
  viewer.scrollLeft = ((event.clientX - left) / width) * layout.width - room() / 2;
}
byId("outline").addEventListener("pointerdown", drag);
byId("outline").addEventListener("pointermove", drag);
viewer.addEventListener("scroll", () => byId("frame").setAttribute("x", viewer.scrollLeft));

byId("zoom").addEventListener("click", () => {
  squeeze = layout.width > room();
  draw();
  if (vertex) reveal(vertex.id, vertex.id);
});
byId("show-all").addEventListener("click", () => {
  showAll();
  draw();
  byId("names").querySelectorAll("input")[FIRST_TRACKS].focus();
});
byId("save").addEventListener("click", () => {
  save(`${locus.id}.svg`, "image/svg+xml", figure(locus, title, shown, chosen ?? { path: [] }));
});
addEventListener("hashchange", () => {
  const transcript = wanted();
  if (!transcript) return;
  choose(transcript);
  byId("gene").scrollIntoView({ block: "nearest" });
});
addEventListener("resize", () => {
  draw();
  drawOverview?.();
});

byId("patterns").append(patterns());
listIsoforms();
draw();
// The first drawing may have brought a scroll bar, which takes some of the room.
draw();
if (chosen) showIsoform();
