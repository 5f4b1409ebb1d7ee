// The graph as an SVG file that stands alone: title, row names and key included.

import { svg } from "../dom.js";
import { percent } from "../format.js";
import { drawGraph, drawTracks, patterns } from "./draw.js";
import { confidenceOf } from "./isoforms.js";
import { TRACK_HEIGHT, layOut } from "./layout.js";
import { COLOURS, FONT, moved, text } from "./marks.js";

const BORDER = 8;
const NAMES_WIDTH = 270;
const LEAST_WIDTH = 900;
const TITLE_HEIGHT = 36;
const KEY_HEIGHT = 56;
const KEY = "Box width: square root of length. Box height: coverage. Numbers on lines: reads.";
const MARKS = { missing: "Not in the genome", filled: "Filled from the genome" };

/** The text of a file that holds `drawing`, on white. */
export function standAlone(innerWidth, innerHeight, drawing) {
  const [width, height] = [innerWidth + 2 * BORDER, innerHeight + 2 * BORDER];
  const frame = { width, height, viewBox: `0 0 ${width} ${height}`, ...FONT };
  const ground = svg("rect", { width, height, fill: "#fff" });
  return new XMLSerializer().serializeToString(svg("svg", frame, ground, moved(BORDER, BORDER, drawing)));
}

export function figure(locus, title, transcripts, chosen) {
  const layout = layOut(locus, LEAST_WIDTH, false);
  const tracksY = TITLE_HEIGHT + layout.height;
  const keyY = tracksY + transcripts.length * TRACK_HEIGHT + 20;
  const [width, height] = [NAMES_WIDTH + layout.width, keyY + KEY_HEIGHT - 20];
  const name = (y, words) => text(NAMES_WIDTH - 8, y, words, { "text-anchor": "end" });
  const shown = Object.keys(MARKS).filter((kind) => locus.vertices.some((vertex) => vertex[kind].length));
  const describe = (each) =>
    [
      each.id,
      each.partial ? "partial" : percent(each.share),
      confidenceOf(each) && `confidence ${confidenceOf(each)}`,
    ]
      .filter(Boolean)
      .join(", ");
  return standAlone(width, height, [
    patterns(),
    text(12, 24, title, { "font-size": 15, "font-weight": "bold" }),
    name(TITLE_HEIGHT + layout.nameY, "Vertex"),
    name(TITLE_HEIGHT + layout.coverageY, "Coverage"),
    name(TITLE_HEIGHT + layout.lengthY, "Length (bases)"),
    moved(NAMES_WIDTH, TITLE_HEIGHT, drawGraph(locus, layout, chosen)),
    moved(NAMES_WIDTH, tracksY, drawTracks(locus, layout, transcripts, chosen)),
    transcripts.map((each, place) => name(tracksY + (place + 0.5) * TRACK_HEIGHT + 4, describe(each))),
    text(NAMES_WIDTH, keyY, KEY, { fill: COLOURS.text }),
    shown.map((kind, place) => [
      svg("rect", {
        x: NAMES_WIDTH + 170 * place,
        y: keyY + 10,
        width: 18,
        height: 12,
        fill: `url(#${kind})`,
      }),
      text(NAMES_WIDTH + 170 * place + 24, keyY + 20, MARKS[kind], { fill: COLOURS.text }),
    ]),
  ]);
}
