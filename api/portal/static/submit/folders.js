// Browses the user's import folders, and picks files from them.

import { API, attempt, call } from "../api.js";
import { byId, html } from "../dom.js";
import { counted, size } from "../format.js";
import { kindOf } from "./pairing.js";

const READS = /\.(fastq|fq|bam)(\.(gz|bgz|bz2|xz|zst|zstd))?$/i;
// In this case only: SampleSheet.csv is the sequencer's own, in another format.
const SHEET = /^sample(s|_?sheet)\.(csv|tsv|xlsx)$/;

/** A run's folder also holds logs and tables, so only what is surely meant is ticked. */
const isMeant = ({ name }) => (READS.test(name) && kindOf(name) === "reads") || SHEET.test(name);

/** `add` is given the chosen files, each {name, path, size}. */
export function browseFolders(add) {
  const [box, deep, button] = ["folders", "subfolders", "add-listed"].map(byId);
  let here = { path: null, files: [] };
  let asked = 0;
  const ticked = () => [...box.querySelectorAll("input:checked")].map((tick) => here.files[tick.value]);

  function count() {
    button.hidden = !ticked().length;
    button.textContent = `Add ${counted(ticked().length, "ticked file")}`;
  }

  function folderRow(words, path) {
    const onclick = ({ target }) => attempt(target, box.closest("details"), () => open(path, true));
    return html("li", {}, html("button", { type: "button", class: "folder name", onclick }, words));
  }

  function fileRow(file, place) {
    const tick = html("input", { type: "checkbox", value: place, checked: isMeant(file) && "" });
    const name = file.path.startsWith(`${here.path}/`) ? file.path.slice(here.path.length + 1) : file.name;
    const amount = html("span", { class: "muted" }, size(file.size));
    return html("li", {}, html("label", {}, tick, html("span", { class: "name" }, name), amount));
  }

  async function open(path, focus) {
    const turn = ++asked;
    const query = path ? `?${new URLSearchParams({ path, recursive: deep.checked })}` : "";
    const listing = await call("GET", `${API}/imports${query}`);
    if (turn !== asked) return;
    here = listing;
    const { parent, folders, files, truncated } = here;
    const title = html(
      "p",
      { class: "name", tabindex: -1 },
      html("b", {}, here.path ?? "Your import folders"),
    );
    const rows = [
      here.path && folderRow("↑ Up", parent),
      folders.map((folder) => folderRow(`${here.path ? folder.name : folder.path}/`, folder.path)),
      files.map(fileRow),
      !folders.length && !files.length && html("li", { class: "muted" }, "This folder is empty."),
    ];
    const cut = "There is more here than can be listed. Open a subfolder, or type the other paths below.";
    box.replaceChildren(
      title,
      html("ul", {}, rows),
      truncated ? html("p", { class: "notice warning" }, cut) : "",
    );
    deep.closest("label").hidden = !here.path || !folders.length;
    if (focus) title.focus();
    count();
  }

  const reopen = ({ target }) => attempt(target, box.closest("details"), () => open(here.path));
  box.closest("details").addEventListener("toggle", reopen, { once: true });
  deep.addEventListener("change", reopen);
  box.addEventListener("change", count);
  button.addEventListener("click", () => {
    add(ticked());
    for (const tick of box.querySelectorAll("input:checked")) tick.checked = false;
    count();
  });
}
