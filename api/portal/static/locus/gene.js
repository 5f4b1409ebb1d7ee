// The gene view: junction arcs, the assembled isoforms and the annotated ones, along one axis.

import { svg } from "../dom.js";
import { counted, percent } from "../format.js";
import { ARC, drawJunctions } from "./arcs.js";
import { drawRuler, drawScale, makeAxis, union } from "./axis.js";
import { OTHERS, coloursOf, confidenceOf, identity, shortName, wholeReadsOf } from "./isoforms.js";
import * as marks from "./marks.js";
import { COLOURS, bar, caret, line, rect, round, text } from "./marks.js";

const ROW_HEIGHT = 40;
const MIDDLE = 27; // of a row, below its name
const HEIGHTS = { coding: 16, untranslated: 8, plain: 12 };
const ANNOTATED = "#3d4d56";

const wedge = (x, y) => svg("path", { d: `M${round(x)} ${y}l-4 -7h8z`, fill: COLOURS.ink });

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
      line(ARC, COLOURS.text, { "stroke-width": 2 }),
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
  const placed = models.some(({ exons }) => exons.length) ? models : Object.values(gene.models);
  const axis = makeAxis(placed, gene.regions, width, toScale);
  const introns = new Set(assembled.flatMap((model) => model.introns.map(String)));
  const junctions = gene.junctions.filter(({ span }) => introns.has(String(span)));
  const colours = coloursOf(locus, chosen);
  // Where nothing is known of coding parts, no exon is drawn as untranslated.
  const thin = models.some((model) => model.coding.length);
  const annotatedThin = gene.annotated.some((model) => model.coding.length);

  const isoform = (transcript) => {
    const { id, partial, share, exons, orientation } = transcript;
    const facts = [
      partial ? "partial" : `${percent(share)} of its gene`,
      confidenceOf(transcript) && `confidence ${confidenceOf(transcript)}`,
      wholeReadsOf(transcript),
      gene.on_genome && (exons ? counted(exons, "exon") : "not in the genome"),
      identity(transcript),
      orientation === "unknown" && "direction unknown",
    ];
    const [colour] = colours.get(transcript) ?? OTHERS;
    const look = { hollow: partial, thin: thin && !partial, on_genome: gene.on_genome };
    const drawing = drawModel(axis, gene.models[id], colour, look);
    const attributes = { class: "model", "data-transcript": id };
    return row(axis, shortName(transcript), facts, drawing, attributes, marked && transcript === chosen);
  };
  const known = (model) => {
    const facts = [model.gene_name, model.direction < 0 && "on the other strand"];
    const drawing = drawModel(axis, model, ANNOTATED, { thin: thin && annotatedThin, on_genome: true });
    return row(axis, model.id, facts, drawing, { class: "annotated" });
  };
  const exons = union(assembled.flatMap((model) => model.exons));
  const view = marks.stacked(
    drawRuler(axis, gene),
    junctions.length > 0 &&
      drawJunctions(axis, junctions, exons, marked ? gene.models[chosen.id].introns : []),
    heading("Assembled, 5′ to 3′", width),
    shown.transcripts.map(isoform),
    shown.annotated.length > 0 && [
      heading(thin && !annotatedThin ? "Annotated, with no coding parts given" : "Annotated", width),
      ...shown.annotated.map(known),
    ],
    12,
    drawScale(axis),
    marks.legend(key(gene, shown.transcripts, models, junctions), width),
  );
  return { ...view, shortens: axis.shortens };
}
