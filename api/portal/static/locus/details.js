// The panels under the figure: the chosen isoform and the chosen vertex.

import { copy, html } from "../dom.js";
import { counted, number, percent } from "../format.js";
import { confidenceOf } from "./isoforms.js";
import { sum } from "./marks.js";

const ORIENTATIONS = {
  library: "Sense strand, by the stranded library",
  splice: "Sense strand, by its splice sites",
  reading_frame: "Probably the sense strand, by its longest reading frame",
  unknown: "Unknown: this may be the reverse complement",
};
const NOVELTY = { known: "Known transcript", new_isoform: "New isoform", new_locus: "Not in the annotation" };
const CODING = {
  complete: "from a start codon to a stop",
  "5prime_partial": "without its start",
  "3prime_partial": "without its stop",
  internal: "with neither start nor stop",
};

const bases = (spans) => sum(spans.map(([start, end]) => end - start));

const codingPart = ({ start, end, kind }) =>
  `Bases ${number(start + 1)} to ${number(end)}: ` +
  `${counted(Math.floor((end - start) / 3), "codon")}, ${CODING[kind]}`;

const knownProtein = ({ id, description, identity, coverage }) =>
  `${[id, description].filter(Boolean).join(" ")}: ${percent(identity)} identical over ${percent(coverage)} of it`;

const facts = (rows) =>
  html(
    "dl",
    { class: "facts" },
    Object.entries(rows).map(([name, value]) => value && [html("dt", {}, name), html("dd", {}, value)]),
  );

function markFacts(vertices) {
  const total = (kind) => bases(vertices.flatMap((vertex) => vertex[kind]));
  return {
    "Not in the genome": total("missing") > 0 && `${counted(total("missing"), "base")}, from the reads alone`,
    "Filled from the genome":
      total("filled") > 0 && `${counted(total("filled"), "base")} that no read covers`,
  };
}

function marked({ sequence, missing, filled }) {
  const spans = [
    ...missing.map((span) => [...span, "missing"]),
    ...filled.map((span) => [...span, "filled"]),
  ];
  const parts = [];
  let done = 0;
  for (const [start, end, kind] of spans.sort((a, b) => a[0] - b[0])) {
    parts.push(
      sequence.slice(done, start),
      html("mark", { class: kind }, sequence.slice(Math.max(start, done), end)),
    );
    done = Math.max(done, end);
  }
  return [...parts, sequence.slice(done)];
}

function sequenceBox(name, vertices) {
  const sequence = vertices.map((vertex) => vertex.sequence).join("");
  const button = (text, what) =>
    html("button", { type: "button", onclick: (event) => copy(what, event.currentTarget) }, text);
  return [
    html(
      "div",
      { class: "sequence", tabindex: 0, role: "region", "aria-label": `Sequence of ${name}` },
      vertices.map((vertex) => html("span", { title: `v${vertex.id}` }, marked(vertex))),
    ),
    html(
      "div",
      { class: "actions" },
      button("Copy sequence", sequence),
      button("Copy as FASTA", `>${name}\n${sequence}\n`),
    ),
  ];
}

export function isoformPanel(locus, transcript) {
  const vertices = transcript.path.map((vertex) => locus.vertices[vertex]);
  const { coding, protein } = transcript;
  const annotation = [NOVELTY[transcript.novelty], transcript.gene_name, transcript.annotated_as].filter(
    Boolean,
  );
  return html(
    "div",
    {},
    html("h2", { class: "name" }, `Isoform ${transcript.id}`),
    transcript.partial &&
      html(
        "p",
        { class: "notice warning" },
        "Too partial or faint to call a transcript. It is in fragments.fa.",
      ),
    facts({
      Length:
        counted(transcript.length, "base") +
        (transcript.exons ? ` in ${counted(transcript.exons, "exon")}` : ""),
      Expression:
        !transcript.partial && `${number(transcript.tpm)} TPM, ${percent(transcript.share)} of its gene`,
      "Reads or pairs": number(sum(transcript.counts)),
      "Long reads":
        Number.isInteger(transcript.long_reads) && `${number(transcript.long_reads)} from end to end`,
      Confidence:
        confidenceOf(transcript) && `${confidenceOf(transcript)} that it is a whole, true transcript`,
      "Coding part": coding
        ? codingPart(coding)
        : "coding" in transcript && !transcript.partial && "None found",
      "Known protein": protein && knownProtein(protein),
      Position: transcript.position,
      Annotation: annotation.join(", "),
      Direction: ORIENTATIONS[transcript.orientation],
      ...markFacts(vertices),
    }),
    sequenceBox(transcript.id, vertices),
  );
}

export function vertexPanel(locus, vertex) {
  const links = (end, other) =>
    locus.edges
      .filter((edge) => edge[end] === vertex.id)
      .map((edge) => {
        const intron = edge.intron ? `, over an intron of ${number(edge.intron)} bases` : "";
        return html("div", {}, `v${edge[other]}: ${counted(edge.support, "read")}${intron}`);
      });
  const holders = locus.transcripts.filter((transcript) => transcript.path.includes(vertex.id)).length;
  const [before, after] = [links("target", "source"), links("source", "target")];
  return html(
    "div",
    {},
    html("h2", {}, `Vertex v${vertex.id}`),
    facts({
      Length: counted(vertex.sequence.length, "base"),
      Coverage: `${number(vertex.coverage)} reads deep`,
      "Used by": holders
        ? `${holders} of ${counted(locus.transcripts.length, "isoform")}`
        : "No isoform: it may be intron or too faint",
      Position: vertex.position,
      "Linked from": before.length > 0 && before,
      "Linked to": after.length > 0 && after,
      ...markFacts([vertex]),
    }),
    sequenceBox(`${locus.id}_v${vertex.id}`, [vertex]),
  );
}
