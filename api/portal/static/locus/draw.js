// The graph and the tracks as SVG.

import { svg } from "../dom.js";
import { counted, number, short } from "../format.js";
import { TRACK_HEIGHT } from "./layout.js";
import { COLOURS, FONT, caret, claims, label, line, rect, round, widthOf } from "./marks.js";

const THINNEST_EDGE = 1;
const THICKEST_EDGE = 5;
const NARROWEST_MARK = 2;
const NARROWEST_EXON = 3; // below this, the gaps between exons would wipe out their box
const WIDEST_GAP = 12;
const FAINT = 0.35; // of the bar between parts of one exon
const EXON_HEIGHT = 16;
const INTRON_PEAK = 10; // neighbours across an intron are joined by a caret, as in a gene model
const LONG_ARC = 700; // its middle may be scrolled out of sight, so it is labelled at both ends

const linkKey = (source, target) => `${source}>${target}`;

/** Stripes and dots tell the two marks apart without their colour. */
export function patterns() {
  const pattern = (id, colour, turn, figure) =>
    svg(
      "pattern",
      { id, width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: `rotate(${turn})` },
      rect(0, 0, 5, 5, { fill: colour }),
      figure,
    );
  return svg(
    "defs",
    {},
    pattern("missing", COLOURS.missing, 45, rect(0, 0, 1.5, 5, { fill: "#fff", opacity: 0.7 })),
    pattern("filled", COLOURS.filled, 0, svg("circle", { cx: 2.5, cy: 2.5, r: 0.9, fill: "#fff" })),
  );
}

function marks(vertex, box, y, height, colour, ground = "#fff") {
  const scale = box.width / vertex.sequence.length;
  const room = box.width / (vertex.introns.length + 1);
  const gap = Math.min(WIDEST_GAP, room / 3);
  const intron = (offset) => {
    const left = box.x + offset * scale - gap / 2;
    return [
      rect(left, y - 1, gap, height + 2, { fill: ground, class: "intron" }),
      line(`M${round(left)} ${round(y)}v${round(height)}m${round(gap)} 0V${round(y)}`, colour),
      line(caret(left, left + gap, y + height / 2, gap / 2), colour, { "stroke-width": 1.5 }),
    ];
  };
  const stretches = ["missing", "filled"].map((kind) =>
    vertex[kind].map(([start, end]) => {
      const width = Math.min(Math.max((end - start) * scale, NARROWEST_MARK), box.width);
      const x = Math.min(box.x + start * scale, box.right - width);
      return rect(x, y, width, height, { fill: `url(#${kind})`, class: kind });
    }),
  );
  return [stretches, room >= NARROWEST_EXON && vertex.introns.map(intron)];
}

/** Name, coverage and length under each vertex that has room for them. The chosen path is served first. */
function captions(layout, onPath) {
  const claim = claims();
  const byClaim = [...layout.ordered].sort((a, b) => onPath.has(b.id) - onPath.has(a.id));
  return byClaim.map(({ id, coverage, sequence }) => {
    const texts = [`v${id}`, short(coverage), `${sequence.length}`];
    const { middle } = layout.boxes[id];
    const half = Math.max(...texts.map(widthOf)) / 2 + 1.5;
    if (!claim(middle - half, middle + half)) return null;
    return [layout.nameY, layout.coverageY, layout.lengthY].map((y, row) =>
      label(middle, y, texts[row], row > 0 && onPath.has(id)),
    );
  });
}

function drawEdge(edge, layout, lit) {
  const [from, to] = [layout.boxes[edge.source], layout.boxes[edge.target]];
  const [x1, x2, y] = [from.right, to.x, layout.levelY(edge.level)].map(round);
  const thickest = Math.min(THICKEST_EDGE, THINNEST_EDGE + layout.gap / 4);
  const withinExon = !edge.level && edge.intron === 0;
  const thickness = withinExon
    ? Math.min(EXON_HEIGHT, from.height, to.height)
    : THINNEST_EDGE + (thickest - THINNEST_EDGE) * Math.sqrt(edge.support / layout.strongest);
  const corner = (box) => round(edge.level > 0 ? box.y + 1 : box.y + box.height - 1);
  const bend = Math.min(layout.gap * 1.2, (x2 - x1) / 2);
  const peak = !edge.level && edge.intron ? Math.min(INTRON_PEAK, Math.round(layout.gap / 2)) : 0;
  const d = edge.level
    ? `M${x1 - 1} ${corner(from)}Q${x1} ${y} ${round(x1 + bend)} ${y}H${round(x2 - bend)}Q${x2} ${y} ${x2 + 1} ${corner(to)}`
    : caret(x1, x2, y, peak);
  const text = short(edge.support);
  const places = x2 - x1 > LONG_ARC ? [x1 + 2 * bend, x2 - 2 * bend] : [(x1 + x2) / 2];
  const intron = edge.intron ? `, over an intron of ${number(edge.intron)} bases` : "";
  return {
    line: line(
      d,
      lit ? COLOURS.lit : COLOURS.unlit,
      { class: lit ? "edge lit" : "edge", "stroke-width": round(thickness), opacity: withinExon && FAINT },
      svg("title", {}, `${counted(edge.support, "read")} from v${edge.source} to v${edge.target}${intron}`),
    ),
    labels:
      widthOf(text) <= x2 - x1 + 1 &&
      places.map((x) => label(x, y - peak - thickness / 2 - 3, text, lit, true)),
  };
}

function drawVertex(vertex, box, lit, used) {
  const look = used
    ? { fill: lit ? COLOURS.lit : COLOURS.unlit }
    : { fill: "#fff", stroke: COLOURS.text, "stroke-dasharray": "3 2" };
  const title = `v${vertex.id}: ${counted(vertex.sequence.length, "base")}, coverage ${number(vertex.coverage)}`;
  return svg(
    "g",
    { class: lit ? "vertex lit" : "vertex", "data-vertex": vertex.id },
    svg("title", {}, title),
    rect(box.x, box.y, box.width, box.height, { rx: 2, ...look }),
    marks(vertex, box, box.y, box.height, lit ? COLOURS.lit : COLOURS.unlit),
  );
}

/** A stripe through graph and tracks, which shows the isoforms that hold a vertex. */
export function band(layout, vertex, height) {
  const box = layout.boxes[vertex];
  return box && rect(box.x - 3, 0, box.width + 6, height, { fill: COLOURS.band, "pointer-events": "none" });
}

export function drawGraph(locus, layout, { path }) {
  const onPath = new Set(path);
  const links = new Set(path.map((vertex, step) => linkKey(path[step - 1], vertex)));
  const used = new Set(locus.transcripts.flatMap((transcript) => transcript.path));
  const isLit = (edge) => links.has(linkKey(edge.source, edge.target));
  const edges = [...locus.edges]
    .sort((a, b) => isLit(a) - isLit(b))
    .map((edge) => drawEdge(edge, layout, isLit(edge)));
  return svg(
    "g",
    FONT,
    edges.map((edge) => edge.line),
    locus.vertices.map((each) =>
      drawVertex(each, layout.boxes[each.id], onPath.has(each.id), used.has(each.id)),
    ),
    edges.map((edge) => edge.labels),
    captions(layout, onPath),
  );
}

/** One row for each transcript. Vertices that touch on the genome are one exon, faint where it passes other columns. */
export function drawTracks(locus, layout, transcripts, chosen) {
  const top = (TRACK_HEIGHT - EXON_HEIGHT) / 2;
  return transcripts.map((transcript, place) => {
    const { path, partial } = transcript;
    const colour = transcript === chosen ? COLOURS.lit : COLOURS.unlit;
    const exons = [];
    const links = [];
    const ground = transcript === chosen ? COLOURS.wash : "#fff";
    path.forEach((vertex, step) => {
      const { x, right } = layout.boxes[vertex];
      const intron = transcript.introns[step - 1];
      const neighbour =
        intron === 0 && locus.vertices[path[step - 1]].column + 1 === locus.vertices[vertex].column;
      if (step && !neighbour) links.push({ x: exons.at(-1).right, right: x, intron });
      if (neighbour) exons.at(-1).right = right;
      else exons.push({ x, right });
    });
    const look = partial ? { fill: "#fff", stroke: colour, "stroke-width": 2 } : { fill: colour };
    return svg(
      "g",
      { class: "track", "data-transcript": transcript.id, transform: `translate(0 ${place * TRACK_HEIGHT})` },
      rect(0, 0, layout.width, TRACK_HEIGHT, { fill: ground }),
      links.map(({ x, right, intron }) =>
        line(caret(x, right, TRACK_HEIGHT / 2, intron ? Math.min(INTRON_PEAK, (right - x) / 3) : 0), colour, {
          class: intron ? "intron" : null,
          "stroke-width": intron === 0 ? EXON_HEIGHT / 2 : 1.5,
          opacity: intron === 0 && FAINT,
        }),
      ),
      exons.map(({ x, right }) => rect(x, top, right - x, EXON_HEIGHT, { rx: 2, ...look })),
      path.map((vertex) =>
        marks(locus.vertices[vertex], layout.boxes[vertex], top, EXON_HEIGHT, colour, ground),
      ),
    );
  });
}

/** The vertices alone, to be squeezed into a strip. */
export function drawOutline(locus, layout, { path }) {
  const onPath = new Set(path);
  return locus.vertices.map((vertex) => {
    const box = layout.boxes[vertex.id];
    const fill = onPath.has(vertex.id) ? COLOURS.lit : COLOURS.unlit;
    return [rect(box.x, box.y, box.width, box.height, { fill }), marks(vertex, box, box.y, box.height, fill)];
  });
}
