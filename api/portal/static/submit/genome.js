// Uploads a genome to store. Choosing the same file after a reload resumes it.

import { API, attempt, call } from "../api.js";
import { byId, html } from "../dom.js";
import { Transfer, settled, transfers } from "./transfer.js";

const form = byId("genome-form");
const storageKey = `genome:${form.dataset.user}`;
const saved = JSON.parse(localStorage.getItem(storageKey));
let transfer = saved && new Transfer(saved);

const show = () =>
  byId("genome-chosen").replaceChildren(html("div", { class: "name" }, transfer.name, transfer.view));

async function submit() {
  const [file] = byId("genome-file").files;
  if (!transfer?.is(file)) {
    await transfer?.discard();
    transfer = Transfer.of(file);
  }
  show();
  transfer.send(file);
  await settled(() => [transfer]);
  if (transfer.state !== "done")
    throw new Error("The upload stopped. Choose “Upload and index” to go on with it.");
  await call("POST", `${API}/genomes`, {
    genome: transfer.id,
    name: form.elements.name.value.trim() || null,
  });
  localStorage.removeItem(storageKey);
  form.reset();
  location.reload();
}

transfers.addEventListener(
  "change",
  () => transfer && localStorage.setItem(storageKey, JSON.stringify(transfer)),
);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form.querySelector("button.primary"), form, submit);
});
if (transfer) {
  show();
  transfer.catchUp();
}
