// The gene view: junction arcs, the assembled isoforms and the annotated ones, along one axis.

import { svg } from "../dom.js";
import { counted, number, percent, short } from "../format.js";
import { drawRuler, drawScale, makeAxis, union } from "./axis.js";
import { OTHERS, coloursOf, confidenceOf, identity, shortName } from "./isoforms.js";
import * as marks from "./marks.js";
import { COLOURS, caret, label, largest, line, rect, round, text, widthOf } from "./marks.js";

const ROW_HEIGHT = 40;
const MIDDLE = 27; // of a row, below its name
const HEIGHTS = { coding: 16, untranslated: 8, plain: 12 };
const NARROWEST_EXON = 1.5;
const LEVEL_HEIGHT = 17;
const MOST_LEVELS = 8; // on each side. Further arcs share the outermost
const THICKEST_ARC = 4;
const ANNOTATED = "#3d4d56";

const bar = (x, [start, end], y, height, look) =>
  rect(x(start), y - height / 2, Math.max(x(end) - x(start), NARROWEST_EXON), height, look);
const wedge = (x, y) => svg("path", { d: `M${round(x)} ${y}l-4 -7h8z`, fill: COLOURS.ink });

/** For arcs in order of length, the first of 1, -1, 2, -2 and so on that no arc over the same bases has. */
function levelled(junctions) {
  const arcs = [];
  for (const junction of [...junctions].sort((a, b) => a.span[1] - a.span[0] - b.span[1] + b.span[0])) {
    const [start, end] = junction.span;
    const busy = new Set(arcs.filter(({ span }) => span[0] < end && start < span[1]).map((arc) => arc.level));
    let level = 1;
    while (busy.has(level) && level !== -MOST_LEVELS) level = level > 0 ? -level : 1 - level;
    arcs.push({ ...junction, level });
  }
  return arcs;
}

function drawJunctions({ x }, junctions, exons, chosenModel) {
  const arcs = levelled(junctions);
  const [above, below] = [1, -1].map((side) => largest(arcs.map(({ level }) => side * level)));
  const y = above * LEVEL_HEIGHT + 22;
  const strongest = largest(arcs.map(({ reads }) => reads)) || 1;
  const own = new Set(chosenModel.introns.map(String));
  const rows = {};
  const drawn = arcs
    .map((arc) => ({ ...arc, lit: own.has(String(arc.span)) }))
    .sort((a, b) => b.lit - a.lit || b.reads - a.reads)
    .map(({ span, level, reads, counted: sure, position, lit }) => {
      const [left, right, side] = [round(x(span[0])), round(x(span[1])), Math.sign(level)];
      const [foot, rise] = [y - 4 * side, level * LEVEL_HEIGHT];
      const bend = round(foot - (4 / 3) * rise);
      const thickness = round(0.8 + (THICKEST_ARC - 0.8) * Math.sqrt(reads / strongest));
      const words = `${sure ? "" : "~"}${short(reads)}`;
      const [middle, half] = [(left + right) / 2, widthOf(words) / 2 + 1];
      const title = `${sure ? "" : "About "}${counted(reads, "read")} over ${number(span[1] - span[0])} bases`;
      return {
        arc: line(
          `M${left} ${foot}C${left} ${bend} ${right} ${bend} ${right} ${foot}`,
          lit ? COLOURS.lit : COLOURS.unlit,
          { class: "junction", "stroke-width": thickness },
          svg("title", {}, [title, position].filter(Boolean).join(", ")),
        ),
        count:
          (rows[level] ??= marks.claims())(middle - half, middle + half) &&
          label(middle, foot - rise + (side > 0 ? -4 : 12), words, lit, true),
      };
    });
  const drawing = [
    drawn.map(({ arc }) => arc).reverse(),
    exons.map((exon) => bar(x, exon, y, HEIGHTS.untranslated, { fill: COLOURS.text })),
    drawn.map(({ count }) => count),
  ];
  return { drawing, height: y + below * LEVEL_HEIGHT + (below ? 24 : 12) };
}

function drawModel({ x }, model, colour, { thin, hollow, on_genome }) {
  const { exons, introns, coding, unplaced = [] } = model;
  const own = new Set(introns.map(String));
  const look = hollow ? { fill: "#fff", stroke: colour, "stroke-width": 1.5 } : { fill: colour };
  const between = exons.slice(1).map(([start], at) => {
    const [left, right] = [x(exons[at][1]), x(start)];
    const intron = on_genome && own.has(String([exons[at][1], start]));
    const peak = intron ? Math.min(6, (right - left) / 2) : 0;
    return line(caret(left, right, MIDDLE, peak), colour, { "stroke-dasharray": !intron && "2 3" });
  });
  const height = thin ? HEIGHTS.untranslated : HEIGHTS.plain;
  return [
    between,
    exons.map((exon) => bar(x, exon, MIDDLE, height, { ...look, class: "exon" })),
    coding.map((part) => bar(x, part, MIDDLE, HEIGHTS.coding, { ...look, class: "coding" })),
    unplaced.map(([place, bases]) =>
      svg(
        "g",
        {},
        svg("title", {}, `${counted(bases, "base")} that the genome lacks`),
        wedge(x(place), MIDDLE - 4),
      ),
    ),
  ];
}

function row({ width }, name, facts, drawing, attributes = {}, washed = false) {
  const rest = marks.clipped(facts.filter(Boolean).join(" · "), width - marks.measured(name, true) - 16);
  const words = [
    svg("tspan", { "font-weight": "bold" }, marks.clipped(name, width - 12, true)),
    svg("tspan", { dx: 8, fill: COLOURS.text }, rest),
  ];
  const ground = rect(0, 0, width, ROW_HEIGHT, { fill: washed ? COLOURS.wash : "#fff" });
  return { drawing: svg("g", attributes, ground, text(6, 12, words), drawing), height: ROW_HEIGHT };
}

const heading = (words, width) => ({
  drawing: [
    line(`M0 4.5H${width}`, COLOURS.rule),
    text(6, 19, words, { fill: COLOURS.text, "font-style": "italic" }),
  ],
  height: 25,
});

function key(gene, transcripts, models, junctions) {
  const box = (height, look) => rect(0, 6 - height / 2, 22, height, { fill: COLOURS.text, ...look });
  const any = (part) => models.some((model) => model[part]?.length);
  const broken = models.some(({ exons, introns }) => exons.length > introns.length + 1);
  const entries = [
    [any("coding"), box(12), "Coding"],
    [true, box(any("coding") ? 6 : 10), any("coding") ? "Not coding" : gene.on_genome ? "Exon" : "Sequence"],
    [gene.on_genome && any("introns"), line(caret(0, 22, 9, 6), COLOURS.text), "Intron"],
    [
      gene.on_genome ? broken : any("introns"),
      line("M0 6h22", COLOURS.text, { "stroke-dasharray": "2 3" }),
      gene.on_genome ? "Goes on elsewhere in the genome" : "Left out of this isoform",
    ],
    [
      junctions.length,
      line("M2 12C2 -1 20 -1 20 12", COLOURS.text, { "stroke-width": 2 }),
      `Reads across the junction${junctions.every((each) => each.counted) ? "" : " (~ estimated)"}`,
    ],
    [any("unplaced"), wedge(11, 10), "Bases that the genome lacks"],
    [
      transcripts.some(({ partial }) => partial),
      box(8, { fill: "#fff", stroke: COLOURS.text }),
      "Partial sequence",
    ],
  ];
  return entries.filter(([needed]) => needed).map(([, ...entry]) => entry);
}

/** `shown` has the `transcripts` and the `annotated` ones to draw. A figure to save is not `marked`. */
export function drawGene(locus, gene, shown, chosen, { width, toScale, marked }) {
  const assembled = shown.transcripts.map(({ id }) => gene.models[id]);
  const models = [...assembled, ...shown.annotated];
  const axis = makeAxis([...Object.values(gene.models), ...shown.annotated], gene.regions, width, toScale);
  const introns = new Set(assembled.flatMap((model) => model.introns.map(String)));
  const junctions = gene.junctions.filter(({ span }) => introns.has(String(span)));
  const colours = coloursOf(locus, chosen);
  const style = { thin: models.some((model) => model.coding.length), on_genome: gene.on_genome };

  const isoform = (transcript) => {
    const { id, partial, share, exons, orientation } = transcript;
    const facts = [
      partial ? "partial" : `${percent(share)} of its gene`,
      confidenceOf(transcript) && `confidence ${confidenceOf(transcript)}`,
      gene.on_genome && (exons ? counted(exons, "exon") : "not in the genome"),
      identity(transcript),
      orientation === "unknown" && "direction unknown",
    ];
    const [colour] = colours.get(transcript) ?? OTHERS;
    // Results that name no coding parts say nothing of which bases are untranslated.
    const look = { ...style, hollow: partial, thin: style.thin && "coding" in transcript && !partial };
    const drawing = drawModel(axis, gene.models[id], colour, look);
    const attributes = { class: "model", "data-transcript": id };
    return row(axis, shortName(transcript), facts, drawing, attributes, marked && transcript === chosen);
  };
  const known = (model) => {
    const facts = [model.gene_name, model.direction < 0 && "on the other strand"];
    return row(axis, model.id, facts, drawModel(axis, model, ANNOTATED, style), { class: "annotated" });
  };
  const exons = union(assembled.flatMap((model) => model.exons));
  const view = marks.stacked(
    drawRuler(axis, gene),
    junctions.length > 0 &&
      drawJunctions(axis, junctions, exons, marked ? gene.models[chosen.id] : { introns: [] }),
    heading("Assembled, 5′ to 3′", width),
    shown.transcripts.map(isoform),
    shown.annotated.length > 0 && [heading("Annotated", width), ...shown.annotated.map(known)],
    12,
    drawScale(axis),
    marks.legend(key(gene, shown.transcripts, models, junctions), width),
  );
  return { ...view, shortens: axis.shortens };
}
