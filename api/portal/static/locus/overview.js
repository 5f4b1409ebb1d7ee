// The two cards above the graph, which show the gene and its expression, and the figure that they save as.

import { byId, save, svg } from "../dom.js";
import { counted } from "../format.js";
import { drawExpression, expressionTable } from "./expression.js";
import { standAlone } from "./figure.js";
import { drawGene } from "./gene.js";
import { coloursOf, isoformsOf } from "./isoforms.js";
import { FONT, largest, stacked, text } from "./marks.js";

const FIRST_MODELS = 12; // of each kind
const EXON_PITCH = 14; // a gene with less room than this for each exon scrolls
const FIGURE_WIDTH = 680; // 180 mm, a journal's two columns, at which the text is 8 points
const WIDEST_EXPRESSION = 1000;

/** `choose` is told of a click on an isoform. Gives the function that draws, for a chosen isoform. */
export function showOverview(locus, gene, samples, title, choose) {
  const leastWidth = EXON_PITCH * largest(Object.values(gene.models).map(({ exons }) => exons.length));
  let chosen;
  let everything = false;

  /** `left` counts those that wait to be asked for. The isoforms that have a colour below are always drawn. */
  function shown() {
    const limit = everything ? Infinity : FIRST_MODELS;
    const matched = new Set(locus.transcripts.map((transcript) => transcript.annotated_as));
    const coloured = coloursOf(locus, chosen);
    const ours = locus.transcripts.filter(
      (each) => !each.partial || byId("with-partial").checked || each === chosen,
    );
    const theirs = byId("with-annotated").checked ? [...gene.annotated] : [];
    const transcripts = ours.filter((each, place) => place < limit || each === chosen || coloured.has(each));
    const annotated = theirs.sort((a, b) => matched.has(b.id) - matched.has(a.id)).slice(0, limit);
    return {
      transcripts,
      annotated,
      left: ours.length + theirs.length - transcripts.length - annotated.length,
    };
  }

  const geneView = (width, marked) =>
    drawGene(locus, gene, shown(), chosen, { width, marked, toScale: byId("to-scale").checked });
  const picture = (width, { drawing, height }, words) =>
    svg("svg", { width, height, role: "img", "aria-label": words, ...FONT }, drawing);
  const hasLevels = () => isoformsOf(locus, chosen).length > 0;

  function draw(transcript = chosen) {
    const before = chosen;
    chosen = transcript;
    const width = Math.max(byId("gene").clientWidth, leastWidth);
    const view = geneView(width, true);
    const { transcripts, annotated, left } = shown();
    const words = `${counted(transcripts.length, "assembled isoform")} and ${annotated.length} annotated`;
    byId("gene").replaceChildren(picture(width, view, words));
    byId("to-scale").closest("label").hidden = !view.shortens;
    byId("more-models").hidden = !left;
    byId("more-models").textContent = `Draw ${counted(left, "more isoform")}`;

    byId("expression-card").hidden = !hasLevels();
    if (!hasLevels()) return;
    const room = Math.min(byId("expression").clientWidth, WIDEST_EXPRESSION);
    const bars = drawExpression(locus, samples, chosen, room);
    byId("expression").replaceChildren(picture(room, bars, "Bars of the numbers in the table below"));
    if (before?.gene_id === chosen.gene_id) return;
    byId("expressed-gene").textContent = chosen.gene_id;
    byId("expression-table").replaceChildren(expressionTable(locus, samples, chosen));
  }

  byId("gene").addEventListener("click", ({ target }) => {
    const id = target.closest(".model")?.dataset.transcript;
    if (id) choose(locus.transcripts.find((transcript) => transcript.id === id));
  });
  byId("gene-choices").addEventListener("change", () => draw());
  byId("more-models").addEventListener("click", () => {
    everything = true;
    draw();
    byId("gene").focus({ preventScroll: true });
  });
  byId("save-gene").addEventListener("click", () => {
    const width = Math.max(FIGURE_WIDTH, leastWidth);
    const caption = (words) => ({
      drawing: text(6, 14, words, { "font-size": 13, "font-weight": "bold" }),
      height: 24,
    });
    const { drawing, height } = stacked(
      caption(title),
      geneView(width, false),
      hasLevels() && [
        14,
        caption(`Expression of ${chosen.gene_id}`),
        drawExpression(locus, samples, chosen, width),
      ],
    );
    save(`${locus.id}_gene.svg`, "image/svg+xml", standAlone(width, height, drawing));
  });
  return draw;
}
