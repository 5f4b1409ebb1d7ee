// Where each vertex and edge goes, in pixels. The server has chosen the columns and the arcs' levels.

import { largest, sum } from "./marks.js";

const MARGIN = 18;
const GAP = 28; // holds an edge's label
const NARROWEST_BOX = 7;
// A box is as wide as the square root of its length times a scale, so that a 3-base splice variant
// and a 3 kb UTR can be seen side by side.
const LEAST_SCALE = 1.5;
const MOST_SCALE = 20;
const TALLEST_BOX = 64;
const SHORTEST_BOX = 6;
const LEVEL_HEIGHT = 19;
const LEAST_LEVELS = 1;
const ROW_HEIGHT = 18;

export const TRACK_HEIGHT = 36;

/** Fills `room` pixels. A locus that needs more runs over, unless it is to `squeeze`. */
export function layOut(locus, room, squeeze) {
  const ordered = [...locus.vertices].sort((a, b) => a.column - b.column);
  const roots = ordered.map((vertex) => Math.sqrt(vertex.sequence.length));
  const gaps = GAP * (ordered.length - 1);
  const fixed = gaps + NARROWEST_BOX * ordered.length;
  const inner = room - 2 * MARGIN;
  const scale = Math.min(Math.max((inner - fixed) / sum(roots), LEAST_SCALE), MOST_SCALE);
  const needed = fixed + scale * sum(roots);
  const fit = Math.min(1, (inner + 0.01) / needed);
  const zoom = squeeze ? fit : 1;

  const levels = locus.edges.map((edge) => edge.level);
  const above = Math.max(largest(levels), LEAST_LEVELS);
  const below = largest(levels.map((level) => -level));
  const levelY = (level) => axis - Math.sign(level) * (TALLEST_BOX / 2 + Math.abs(level) * LEVEL_HEIGHT);
  const axis = above * LEVEL_HEIGHT + TALLEST_BOX / 2 + MARGIN;
  const nameY = axis + TALLEST_BOX / 2 + below * LEVEL_HEIGHT + ROW_HEIGHT + 4;

  const deepest = largest(ordered.map((vertex) => vertex.coverage)) || 1;
  const boxes = [];
  let x = MARGIN;
  ordered.forEach((vertex, column) => {
    const width = zoom * (NARROWEST_BOX + scale * roots[column]);
    const height = SHORTEST_BOX + ((TALLEST_BOX - SHORTEST_BOX) * vertex.coverage) / deepest;
    boxes[vertex.id] = { x, width, right: x + width, middle: x + width / 2, y: axis - height / 2, height };
    x += width + zoom * GAP;
  });

  return {
    ordered,
    boxes,
    fit,
    axis,
    levelY,
    gap: zoom * GAP,
    nameY,
    coverageY: nameY + ROW_HEIGHT,
    lengthY: nameY + 2 * ROW_HEIGHT,
    strongest: largest(locus.edges.map((edge) => edge.support)) || 1,
    width: Math.max(room, Math.floor(zoom * needed + 2 * MARGIN)),
    height: nameY + 2 * ROW_HEIGHT + 12,
  };
}
