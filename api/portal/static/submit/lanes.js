// Shows a draft's files, with the controls that correct their pairing.

import { byId, html } from "../dom.js";
import { counted } from "../format.js";
import { SINGLES } from "./draft.js";
import { kindOf, namesAMate } from "./pairing.js";

const LISTED_AT_ONCE = 50; // with more files, each list of mates is filled only when it is opened

function controls(draft, changed) {
  const button = (text, subject, id, act) => {
    const onclick = () => {
      act();
      changed();
    };
    return html(
      "button",
      { type: "button", class: "small", id, "aria-label": `${text} ${subject}`, onclick },
      text,
    );
  };

  function mateList(lane, id) {
    const { reads } = draft;
    const select = html("select", {
      id,
      onchange: () => {
        draft.setMate(lane, reads[select.value] ?? null);
        changed();
      },
    });
    const fill = (files) =>
      select.replaceChildren(
        html("option", { value: -1 }, "None"),
        ...files.map((file) =>
          html("option", { value: reads.indexOf(file), selected: file === lane.second && "" }, file.name),
        ),
      );
    const fillAll = () => fill(reads.filter((file) => file !== lane.first));
    if (reads.length <= LISTED_AT_ONCE) fillAll();
    else {
      fill([lane.second].filter(Boolean));
      select.addEventListener("focus", fillAll, { once: true });
    }
    return select;
  }

  function laneRow(lane, place) {
    const { first, second } = lane;
    const rename = ({ target }) => {
      Object.assign(lane, { sample: target.value.trim(), edited: true });
      changed({ redraw: false });
    };
    const sample = html("input", {
      id: `sample-${place}`,
      value: lane.sample,
      required: "",
      pattern: ".*\\S.*",
      maxlength: 255,
      oninput: rename,
    });
    return html(
      "li",
      {},
      html("label", {}, "Sample", sample),
      html(
        "div",
        {},
        html("div", { class: "caption" }, second ? "Read 1" : "Reads"),
        html("div", { class: "file name" }, first.name),
        first.view,
      ),
      html(
        "div",
        {},
        html(
          "label",
          { for: `mate-${place}` },
          "Read 2",
          html("span", { class: "unseen" }, ` for ${first.name}`),
        ),
        mateList(lane, `mate-${place}`),
        second?.view,
        !second &&
          namesAMate(first.name) &&
          html("div", { class: "doubt" }, "The name suggests a mate. Add it, or go on with single reads."),
      ),
      html(
        "div",
        { class: "actions end" },
        second &&
          button("Swap", `${first.name} and its mate`, `swap-${place}`, () =>
            Object.assign(lane, { first: second, second: first }),
          ),
        !second &&
          kindOf(first.name) === "fasta" &&
          button("Use as genome", first.name, null, () => draft.useAsGenome(lane)),
        button("Remove", first.name, `remove-${place}`, () => {
          draft.takeOut(lane);
          first.discard();
          second?.discard();
        }),
      ),
    );
  }

  /** A sample sheet decides the pairing, so its files are only listed. */
  function sheetRow(file, place) {
    const remove = () => {
      const lane = draft.lanes.find((each) => each.first === file || each.second === file);
      draft.takeOut(lane);
      draft.addReads([lane.first, lane.second].filter((each) => each && each !== file));
      file.discard();
    };
    return html(
      "li",
      {},
      html("div", { class: "name" }, file.name, file.view),
      button("Remove", file.name, `remove-${place}`, remove),
    );
  }

  function single(part) {
    const file = draft[part];
    return [
      html(
        "div",
        { class: "name" },
        part === "sheet" && "Sample sheet: ",
        html("b", {}, file.name),
        file.view,
      ),
      part === "genome" &&
        !file.borrowed &&
        button("Use as reads", file.name, null, () => draft.useGenomeAsReads()),
      button("Remove", file.name, null, () => draft.set(part, null)),
    ].filter(Boolean);
  }

  return { laneRow, sheetRow, single };
}

export function describe({ lanes, reads, sheet }) {
  if (sheet) return `The sample sheet says how to pair the ${counted(reads.length, "file")} of reads.`;
  if (!lanes.length) return "";
  const samples = new Set(lanes.map((lane) => lane.sample)).size;
  return (
    `${counted(reads.length, "file")} in ${counted(samples, "sample")}. Check the pairs below. ` +
    "Rows with the same sample name are counted together, and all samples make one assembly."
  );
}

/** `changed` is called after each correction. */
export function showFiles(draft, changed) {
  const { laneRow, sheetRow, single } = controls(draft, changed);
  const focused = document.activeElement;
  byId("lanes").classList.toggle("by-sheet", Boolean(draft.sheet));
  byId("lanes").replaceChildren(...(draft.sheet ? draft.reads.map(sheetRow) : draft.lanes.map(laneRow)));
  for (const part of SINGLES) {
    byId(`${part}-chosen`).replaceChildren(...(draft[part] ? single(part) : []));
    byId(`${part}-chooser`)?.toggleAttribute(
      "hidden",
      Boolean(draft[part]) && draft[part].state !== "paused",
    );
  }
  if (!focused.isConnected) (byId(focused.id) ?? byId("files")).focus({ preventScroll: true });
}
