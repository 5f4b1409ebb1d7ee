// The junctions of the gene view: an arc over each intron, with the reads that cross it.

import { svg } from "../dom.js";
import { counted, number, short } from "../format.js";
import { COLOURS, bar, label, largest, line, round, widthOf } from "./marks.js";

const LEVEL_HEIGHT = 19;
const MOST_LEVELS = 8; // on each side. Further arcs share the outermost, without their numbers
const THICKEST = 4;
const EXON_HEIGHT = 8;

/** Its sign in a key. */
export const ARC = "M2 12C2 -1 20 -1 20 12";

/** The shortest first, each takes the first of 1, -1, 2, -2 and so on with room for it and its number. */
function levelled(junctions, x) {
  const arcs = junctions.map((junction) => {
    const [left, right] = junction.span.map((place) => round(x(place)));
    const words = `${junction.counted ? "" : "~"}${short(junction.reads)}`;
    const [middle, half] = [(left + right) / 2, Math.max(right - left, widthOf(words) + 6) / 2];
    return { ...junction, left, right, words, middle, half };
  });
  for (const arc of arcs.sort((a, b) => a.half - b.half)) {
    const over = arcs.filter(({ middle, half }) => Math.abs(middle - arc.middle) < half + arc.half - 0.2);
    const busy = new Set(over.map(({ level }) => level));
    let level = 1;
    while (busy.has(level) && level !== -MOST_LEVELS) level = level > 0 ? -level : 1 - level;
    Object.assign(arc, { level, crowded: busy.has(level) });
  }
  return arcs;
}

/** The arcs over the introns in `chosen` are lit. */
export function drawJunctions({ x }, junctions, exons, chosen) {
  const own = new Set(chosen.map(String));
  const arcs = levelled(junctions, x).map((arc) => ({ ...arc, lit: own.has(String(arc.span)) }));
  const [above, below] = [1, -1].map((side) => largest(arcs.map(({ level }) => side * level)));
  const y = above * LEVEL_HEIGHT + 22;
  const foot = (level) => y - (Math.sign(level) * EXON_HEIGHT) / 2;
  const strongest = largest(arcs.map(({ reads }) => reads)) || 1;

  function drawArc({ span, left, right, level, reads, counted: sure, position, lit }) {
    // A curve rises three quarters of the way to its control points.
    const bend = round(foot(level) - (4 / 3) * level * LEVEL_HEIGHT);
    const title = `${sure ? "" : "About "}${counted(reads, "read")} over ${number(span[1] - span[0])} bases`;
    return line(
      `M${left} ${foot(level)}C${left} ${bend} ${right} ${bend} ${right} ${foot(level)}`,
      lit ? COLOURS.lit : COLOURS.unlit,
      { class: "junction", "stroke-width": round(0.8 + (THICKEST - 0.8) * Math.sqrt(reads / strongest)) },
      svg("title", {}, [title, position].filter(Boolean).join(", ")),
    );
  }

  const drawNumber = ({ middle, level, words, lit, crowded }) =>
    !crowded && label(middle, foot(level) - level * LEVEL_HEIGHT + (level > 0 ? -4 : 12), words, lit, true);
  const drawing = [
    arcs.sort((a, b) => a.lit - b.lit).map(drawArc),
    exons.map((exon) => bar(x, exon, y, EXON_HEIGHT, { fill: COLOURS.text })),
    arcs.map(drawNumber),
  ];
  return { drawing, height: y + below * LEVEL_HEIGHT + (below ? 24 : 12) };
}
