// What the drawings agree to call each isoform, and its colour.

import { counted } from "../format.js";
import { COLOURS } from "./marks.js";

// After Okabe and Ito, so that readers with any kind of colour vision tell them apart. Each has its ink.
const PALETTE = [
  ["#0072b2", "#fff"],
  ["#e69f00", "#000"],
  ["#009e73", "#000"],
  ["#cc79a7", "#000"],
  ["#56b4e9", "#000"],
  ["#d55e00", "#000"],
  ["#d9cb1e", "#000"],
];
export const OTHERS = [COLOURS.unlit, "#000"];

export const shortName = ({ id }) => id.slice(id.lastIndexOf("_g") + 1);

export const confidenceOf = ({ confidence }) => confidence?.toFixed(2) ?? "";

/** How many long reads follow it from end to end, if the job had any. */
export const wholeReadsOf = ({ long_reads: reads }) =>
  Number.isInteger(reads) ? counted(reads, "whole long read") : "";

/** What the annotation calls a transcript, if there was one. */
export function identity({ novelty, annotated_as: known, gene_name: gene }) {
  if (novelty === "known") return known ?? gene ?? "known";
  if (novelty === "new_isoform") return `new${gene ? ` in ${gene}` : ""}`;
  return gene ? `like ${gene}` : novelty ? "not annotated" : "";
}

/** The transcripts of the gene of `chosen` that have a TPM, the most abundant first. */
export const isoformsOf = (locus, chosen) =>
  locus.transcripts.filter(({ gene_id, partial }) => gene_id === chosen.gene_id && !partial);

/** [fill, ink] for each of those, while colours last. */
export const coloursOf = (locus, chosen) =>
  new Map(
    isoformsOf(locus, chosen)
      .slice(0, PALETTE.length)
      .map((transcript, place) => [transcript, PALETTE[place]]),
  );
