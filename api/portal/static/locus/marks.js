// What every drawing of a locus is made of. Colours are attributes, so that a saved figure needs no style sheet.

import { svg } from "../dom.js";

export const COLOURS = {
  lit: "#12808a",
  litText: "#0b5a60",
  unlit: "#a9b6bd",
  text: "#54656f",
  ink: "#1b2a32",
  rule: "#d9e0e4",
  wash: "#e2f2f2",
  band: "#1b2a3214",
  missing: "#f0a02c",
  filled: "#7b4bc4",
};
export const FONT = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 11 };
const CHARACTER_WIDTH = 6.2;
const NARROWEST_BAR = 1.5;

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
export const round = (value) => Math.round(value * 10) / 10;
export const widthOf = (text) => (text.length - (text.includes(".") ? 0.5 : 0)) * CHARACTER_WIDTH;

const gauge = document.createElement("canvas").getContext("2d");

/** `widthOf` serves for numbers. Words vary too much, so they are measured in the font that is in use. */
export function measured(words, bold = false) {
  gauge.font = `${bold ? "bold " : ""}${FONT["font-size"]}px ${FONT["font-family"]}`;
  return gauge.measureText(words).width;
}

/** As much of `words` as fits in `room` pixels. */
export function clipped(words, room, bold = false) {
  const needed = measured(words, bold);
  return needed <= room ? words : `${words.slice(0, Math.max((words.length * room) / needed - 2, 0))}…`;
}

export const rect = (x, y, width, height, attributes, ...children) =>
  svg(
    "rect",
    { x: round(x), y: round(y), width: round(width), height: round(height), ...attributes },
    children,
  );

/** A stretch of the axis that `x` turns into pixels, centred on `y`. */
export const bar = (x, [start, end], y, height, look) =>
  rect(x(start), y - height / 2, Math.max(x(end) - x(start), NARROWEST_BAR), height, look);

export const text = (x, y, words, attributes) =>
  svg("text", { x: round(x), y: round(y), fill: COLOURS.ink, ...attributes }, words);

export const line = (d, stroke, attributes, ...children) =>
  svg("path", { d, fill: "none", stroke, "stroke-linejoin": "round", ...attributes }, children);

export const moved = (x, y, ...children) =>
  svg("g", { transform: `translate(${round(x)} ${round(y)})` }, children);

/** The path of an intron's sign, which is the same in every drawing. */
export const caret = (left, right, y, peak) =>
  `M${round(left)} ${round(y)}L${round((left + right) / 2)} ${round(y - peak)}L${round(right)} ${round(y)}`;

/** Centred on `x`. A halo keeps it legible over lines. */
export function label(x, y, words, lit, haloed = false) {
  const look = {
    "text-anchor": "middle",
    fill: lit ? COLOURS.litText : COLOURS.text,
    "font-weight": lit && "bold",
  };
  const halo = { ...look, fill: "#fff", stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round" };
  return [haloed && text(x, y, words, halo), text(x, y, words, look)];
}

/** Gives a function that takes a stretch of a row, and says whether it was still free. */
export function claims() {
  const taken = [];
  return (left, right) =>
    !taken.some(([from, to]) => right > from && left < to) && taken.push([left, right]) > 0;
}

/** Entries of [sign, words] in rows of `width`. A sign is drawn in a box of 22 by 12. */
export function legend(entries, width) {
  let [x, y] = [0, 0];
  const drawing = entries.map(([sign, words]) => {
    const needed = 28 + measured(words);
    if (x && x + needed > width) [x, y] = [0, y + 18];
    const entry = moved(x, y, sign, text(28, 10, words, { fill: COLOURS.text }));
    x += needed + 16;
    return entry;
  });
  return { drawing, height: entries.length ? y + 18 : 0 };
}

/** Puts parts of {drawing, height} one below the other. A number is that much space. */
export function stacked(...parts) {
  let height = 0;
  const drawing = parts.flat().map((part) => {
    const placed = part?.drawing && moved(0, height, part.drawing);
    height += part?.height ?? (part || 0);
    return placed;
  });
  return { drawing, height };
}
