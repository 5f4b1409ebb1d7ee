// The gene view's axis: exons are always to scale, and what lies between them may be shortened.

import { number } from "../format.js";
import { COLOURS, claims, clipped, line, round, sum, text, widthOf } from "./marks.js";

const MARGIN = 6;
const MOST_BETWEEN = 0.8; // of the exons' width, for all that lies between them once it is shortened
const REGION_GAP = 24;

export function union(spans) {
  const merged = [];
  for (const [start, end] of [...spans].sort((a, b) => a[0] - b[0])) {
    if (merged.length && start <= merged.at(-1)[1]) merged.at(-1)[1] = Math.max(merged.at(-1)[1], end);
    else merged.push([start, end]);
  }
  return merged;
}

/** `x` turns a place on the axis into pixels. `blocks` are the stretches that some model has an exon on. */
export function makeAxis(models, regions, width, toScale) {
  const blocks = union(models.flatMap((model) => model.exons));
  const regionOf = (place) => regions.findLast(({ origin }) => origin <= place);
  const apart = blocks.slice(1).map(([start], at) => regionOf(start) !== regionOf(blocks[at][0]));
  const gaps = blocks.slice(1).map(([start], at) => (apart[at] ? 0 : start - blocks[at][1]));
  const exonic = sum(blocks.map(([start, end]) => end - start));
  const shortens = sum(gaps) > MOST_BETWEEN * exonic;
  const factor = (MOST_BETWEEN * exonic) / sum(gaps.map(Math.sqrt));
  const drawn = shortens && !toScale ? gaps.map((gap) => Math.min(gap, factor * Math.sqrt(gap))) : gaps;
  const regionGap = Math.min(REGION_GAP, width / 3 / (sum(apart) || 1));
  const scale = (width - 2 * MARGIN - regionGap * sum(apart)) / (exonic + sum(drawn));
  const lefts = [MARGIN];
  drawn.forEach((gap, at) =>
    lefts.push(lefts[at] + scale * (blocks[at][1] - blocks[at][0] + gap) + regionGap * apart[at]),
  );
  const x = (place) => {
    const at = Math.max(
      blocks.findLastIndex(([start]) => start <= place),
      0,
    );
    return lefts[at] + scale * (place - blocks[at][0]);
  };
  return { x, blocks, scale, width, regionOf, shortens, shortened: shortens && !toScale };
}

/** Each region's name and line, with the positions of the ends of as many exons as there is room for. */
export function drawRuler(axis, { regions, on_genome }) {
  const muted = { fill: COLOURS.text };
  const drawing = regions.map((region) => {
    const blocks = axis.blocks.filter(([start]) => axis.regionOf(start) === region);
    if (!blocks.length) return null;
    const [left, right] = [axis.x(blocks[0][0]), axis.x(blocks.at(-1)[1])];
    const position = (place) =>
      region.strand > 0 ? region.start + place - region.origin + 1 : region.end - place + region.origin;
    const claim = claims();
    const tick = (place, base, anchor) => {
      const [x, words] = [axis.x(place), number(position(base))];
      const from = anchor === "end" ? x - widthOf(words) : x;
      if (from < left || from + widthOf(words) > right + 1 || !claim(from - 9, from + widthOf(words) + 9))
        return null;
      return [
        line(`M${round(x)} 32v5`, COLOURS.text),
        text(x, 28, words, { ...muted, "text-anchor": anchor }),
      ];
    };
    const name = on_genome
      ? `${region.reference}, ${region.strand > 0 ? "plus" : "minus"} strand`
      : "The locus's bases, end to end";
    const ticks = blocks.map(([start]) => [start, start, "start"]);
    ticks.splice(1, 0, [blocks.at(-1)[1], blocks.at(-1)[1] - 1, "end"]);
    return [
      text(left, 12, clipped(name, right - left + REGION_GAP / 2, true), { "font-weight": "bold" }),
      line(`M${round(left)} 37H${round(right)}`, COLOURS.text),
      ticks.map((each) => tick(...each)),
    ];
  });
  return { drawing, height: 42 };
}

/** A bar as long as a round number of bases. */
export function drawScale({ scale, width, shortened }) {
  const most = Math.max(Math.min(width / 4, 140) / scale, 1);
  const power = 10 ** Math.floor(Math.log10(most));
  const bases = power * [5, 2, 1].find((step) => step * power <= most);
  const words = `${number(bases)} bases${shortened ? "; introns shortened" : ""}`;
  const drawing = [
    line(`M0.5 2v8m0 -4h${round(bases * scale)}m0 -4v8`, COLOURS.ink),
    text(bases * scale + 8, 10, words, { fill: COLOURS.text }),
  ];
  return { drawing, height: 18 };
}
