// A gene's expression and its isoforms' shares, in each sample and each condition.

import { html, svg } from "../dom.js";
import { counted, number, percent } from "../format.js";
import { OTHERS, coloursOf, isoformsOf, shortName } from "./isoforms.js";
import { COLOURS, clipped, largest, legend, measured, rect, stacked, sum, text, widthOf } from "./marks.js";

const ROW_HEIGHT = 19;
const BAR_HEIGHT = 14;
const MOST_SAMPLES = 48; // with more, only the means are drawn, and the table has the rest
const FEW_READS = 10; // shares of fewer are mostly chance, and are drawn faint
const VALUE_WIDTH = 62;

/** Rows of {name, condition, levels, reads}: each condition's samples, then their `mean`. Levels are TPM. */
function levelsOf(isoforms, samples) {
  const conditions = new Map(samples.map(({ condition }) => [condition, []]));
  samples.forEach(({ name, condition, molecules }, at) => {
    const levels = isoforms.map(({ counts, effective_length }) =>
      molecules ? (1e6 * counts[at]) / Math.max(effective_length, 1) / molecules : 0,
    );
    const reads = sum(isoforms.map(({ counts }) => counts[at]));
    conditions.get(condition).push({ name, condition, levels, reads });
  });
  return [...conditions].map(([condition, rows]) => {
    const levels = isoforms.map((_, at) => sum(rows.map((row) => row.levels[at])) / rows.length);
    const reads = sum(rows.map((row) => row.reads));
    const mean = { name: `Mean of ${number(rows.length)}`, condition, levels, reads, mean: true };
    return (condition || samples.length > MOST_SAMPLES) && rows.length > 1 ? [...rows, mean] : rows;
  });
}

export function drawExpression(locus, samples, chosen, width) {
  const isoforms = isoformsOf(locus, chosen);
  const colours = [...coloursOf(locus, chosen).values()];
  const groups = levelsOf(isoforms, samples).map((rows) =>
    rows.slice(samples.length > MOST_SAMPLES ? -1 : 0),
  );
  const rows = groups.flat();
  const names = Math.min(largest(rows.map(({ name }) => measured(name, true))) + 18, width * 0.28);
  const room = isoforms.length > 1 ? (width - names) * 0.45 : Math.min(width - names, 520);
  const [sharesX, sharesWidth] = [names + room, width - names - room];
  const highest = largest(rows.map(({ levels }) => sum(levels))) || 1;
  const parts = isoforms.slice(0, colours.length).map((isoform, at) => [shortName(isoform), ...colours[at]]);
  if (isoforms.length > colours.length)
    parts.push([counted(isoforms.length - colours.length, "other"), ...OTHERS]);

  function shares({ levels, reads }) {
    let x = sharesX;
    const bars = parts.map(([name, fill, ink], at) => {
      const share = (at < colours.length ? levels[at] : sum(levels.slice(at))) / sum(levels);
      const [left, size] = [x, share * sharesWidth];
      x += size;
      const look = { fill, stroke: "#fff", "stroke-width": 0.5, "fill-opacity": reads < FEW_READS && 0.35 };
      const words = { fill: reads < FEW_READS ? "#000" : ink, "text-anchor": "middle", "font-size": 10 };
      return [
        rect(left, 0, size, BAR_HEIGHT, look, svg("title", {}, `${name}: ${percent(share)}`)),
        size > widthOf(percent(share)) + 6 && text(left + size / 2, 10.5, percent(share), words),
      ];
    });
    return svg("g", { class: "shares" }, bars);
  }

  function drawRow(row) {
    const [level, weight] = [sum(row.levels), { "font-weight": row.mean && "bold" }];
    const size = ((room - VALUE_WIDTH) * level) / highest;
    const drawing = svg(
      "g",
      { class: row.mean ? "mean" : "sample" },
      svg("title", {}, `${row.name}: ${number(level)} TPM, from ${number(row.reads)} reads or pairs`),
      text(6, 11, clipped(row.name, names - 8, row.mean), weight),
      rect(names, 0, size, BAR_HEIGHT, { fill: row.mean ? COLOURS.ink : COLOURS.unlit }),
      text(names + size + 4, 11, number(level), weight),
      isoforms.length > 1 && level > 0 && shares(row),
    );
    return { drawing, height: ROW_HEIGHT };
  }

  const caption = (words) => ({
    drawing: text(6, 17, clipped(words, width), { fill: COLOURS.text, "font-style": "italic" }),
    height: 23,
  });
  const bold = { "font-weight": "bold" };
  const titles = [
    text(names, 12, room > 150 ? "Gene's expression (TPM)" : "TPM", bold),
    isoforms.length > 1 && text(sharesX, 12, "Isoform shares", bold),
  ];
  const swatch = (fill, look) => rect(0, 0, 22, 12, { fill, ...look });
  const key = parts.map(([name, fill]) => [swatch(fill), name]);
  if (rows.some(({ reads }) => reads > 0 && reads < FEW_READS))
    key.push([swatch(parts[0][1], { "fill-opacity": 0.35 }), `Faint: under ${FEW_READS} reads`]);
  const named = samples.some(({ condition }) => condition);
  return stacked(
    { drawing: titles, height: named ? 14 : 22 },
    groups.flatMap((own) => [named && caption(own[0].condition || "No condition"), ...own.map(drawRow)]),
    8,
    isoforms.length > 1 && legend(key, width),
  );
}

export function expressionTable(locus, samples, chosen) {
  const isoforms = isoformsOf(locus, chosen);
  const named = samples.some(({ condition }) => condition);
  const cells = (tag, scope, words) => words.map((each) => html(tag, { scope, class: "number" }, each));
  const row = ({ name, condition, levels, reads, mean }) =>
    html(
      "tr",
      {},
      html("th", { scope: "row", class: "name" }, name),
      named && html("td", { class: "name" }, condition),
      cells("td", null, [
        mean ? "" : number(reads),
        number(sum(levels)),
        ...levels.map((level) => (sum(levels) ? percent(level / sum(levels)) : "")),
      ]),
    );
  const head = [
    ["Sample", named && "Condition"].map((words) => words && html("th", { scope: "col" }, words)),
    cells("th", "col", ["Reads or pairs", "TPM", ...isoforms.map(shortName)]),
  ];
  return html(
    "table",
    {},
    html("thead", {}, html("tr", {}, head)),
    html("tbody", {}, levelsOf(isoforms, samples).flat().map(row)),
  );
}
