// Shows a draft's files, with the controls that correct their pairing.

import { byId, html } from "../dom.js";
import { counted } from "../format.js";
import { SINGLES } from "./draft.js";
import { conditionsByName, kindOf, namesAMate } from "./pairing.js";

const LISTED_AT_ONCE = 50; // with more files, each list of mates is filled only when it is opened

/** What to say of a file whose reads are of the other length than its part takes. */
export const MISPLACED = {
  long: "holds sequences too long for short reads. Use it as the genome or as long reads, or remove it.",
  short: "holds short reads, not long ones. Use it as short reads, or remove it.",
};

function doubtOf({ first, second, doubtful, parted }) {
  if (first.holds === "long") return `${first.name} ${MISPLACED.long}`;
  if (parted) return "Its reads have other names than the next file's, so the two are taken for replicates.";
  if (doubtful) return "Paired by the numbers 1 and 2 alone. If they are replicates, choose None.";
  return !second && namesAMate(first.name) && "The name suggests a mate. Add it, or go on with single reads.";
}

/** In every lane of a sample, but not in the field that is being typed in. */
function showConditions({ lanes, samples, conditions, sheet }) {
  const unnamed = !samples.some((sample) => conditions.get(sample));
  byId("guess-conditions").hidden = Boolean(sheet) || !unnamed || !conditionsByName(samples);
  lanes.forEach(({ sample }, place) => {
    const field = byId(`condition-${place}`);
    if (field && field !== document.activeElement) field.value = conditions.get(sample) ?? "";
  });
}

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

  const asGenome = (file) => button("Use as genome", file.name, null, () => draft.useAsGenome(file));
  const asLong = (file) => button("Use as long reads", file.name, null, () => draft.useAsLong(file));
  const isFasta = (file) => kindOf(file.name) === "fasta";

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
      draft.rename(lane, target.value.trim());
      showConditions(draft);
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
    const condition = html("input", {
      id: `condition-${place}`,
      maxlength: 255,
      placeholder: "Optional",
      oninput: ({ target }) => {
        draft.conditions.set(lane.sample, target.value.trim());
        lane.edited = true;
        showConditions(draft);
        changed({ redraw: false });
      },
    });
    const doubt = doubtOf(lane);
    return html(
      "li",
      {},
      html("label", {}, "Sample", sample),
      html("label", {}, "Condition", condition),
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
        doubt && html("div", { class: "doubt" }, doubt),
      ),
      html(
        "div",
        { class: "actions end" },
        second &&
          button("Swap", `${first.name} and its mate`, `swap-${place}`, () =>
            Object.assign(lane, { first: second, second: first }),
          ),
        !second && isFasta(first) && [asGenome(first), asLong(first)],
        button("Remove", first.name, `remove-${place}`, () => {
          draft.takeOut(lane);
          first.discard();
          second?.discard();
        }),
      ),
    );
  }

  function fileRow(file, id, ...buttons) {
    const remove = () => {
      draft.release(file);
      file.discard();
    };
    const doubt = draft.misplaced.includes(file) && `It ${MISPLACED[file.holds]}`;
    return html(
      "li",
      {},
      html("div", { class: "name" }, file.name, file.view, doubt && html("div", { class: "doubt" }, doubt)),
      html("div", { class: "actions" }, buttons, button("Remove", file.name, id, remove)),
    );
  }

  /** A sample sheet decides the pairing, so its files are only listed. */
  const sheetRow = (file, place) =>
    fileRow(file, `remove-${place}`, file.holds === "long" && [asGenome(file), asLong(file)]);

  const longRow = (file, place) =>
    fileRow(
      file,
      `remove-long-${place}`,
      file.holds === "short" && button("Use as short reads", file.name, null, () => draft.useAsReads(file)),
      isFasta(file) && asGenome(file),
    );

  function single(part) {
    const file = draft[part];
    const mayBeReads = part === "genome" && !file.borrowed;
    return [
      html(
        "div",
        { class: "name" },
        part === "sheet" && "Sample sheet: ",
        html("b", {}, file.name),
        file.view,
      ),
      mayBeReads && button("Use as reads", file.name, null, () => draft.useAsReads(file)),
      mayBeReads && asLong(file),
      button("Remove", file.name, null, () => draft.set(part, null)),
    ].filter(Boolean);
  }

  return { laneRow, sheetRow, longRow, single };
}

export function describe({ samples, reads, sheet }) {
  if (sheet)
    return `The sample sheet says how to pair ${reads.length ? `the ${counted(reads.length, "file")} of reads` : "its files"}, and gives any conditions.`;
  if (!reads.length) return "";
  return (
    `${counted(reads.length, "file")} in ${counted(samples.length, "sample")}. Check the pairs below. ` +
    "Rows with the same sample name are counted together, and all samples make one assembly. " +
    "Give replicates the same condition."
  );
}

/** `changed` is called after each correction. */
export function showFiles(draft, changed) {
  const { laneRow, sheetRow, longRow, single } = controls(draft, changed);
  const focused = document.activeElement;
  byId("lanes").classList.toggle("by-sheet", Boolean(draft.sheet));
  byId("lanes").replaceChildren(...(draft.sheet ? draft.reads.map(sheetRow) : draft.lanes.map(laneRow)));
  byId("long-files").replaceChildren(...draft.long.map(longRow));
  showConditions(draft);
  for (const part of SINGLES) {
    byId(`${part}-chosen`).replaceChildren(...(draft[part] ? single(part) : []));
    byId(`${part}-chooser`)?.toggleAttribute(
      "hidden",
      Boolean(draft[part]) && draft[part].state !== "paused",
    );
  }
  if (!focused.isConnected) (byId(focused.id) ?? byId("files")).focus({ preventScroll: true });
}
