// Uploads the files of a form, then calls the method and URL in its data-upload with their ids.
// Choosing the same file after a reload resumes it.

import { attempt, call } from "./api.js";
import { html } from "./dom.js";
import { Transfer, settled, transfers } from "./submit/transfer.js";

const REFUSED_FOR_GOOD = 422;

const form = document.querySelector("form[data-upload]");
const button = form.querySelector("button.primary");
const storageKey = `${form.dataset.upload}:${form.dataset.user}`;
const saved = JSON.parse(localStorage.getItem(storageKey)) ?? [];
/** By the name of the field. */
const chosen = new Map(saved.map(([field, state]) => [field, new Transfer(state)]));
const all = () => [...chosen.values()];

function show() {
  const lines = all().map((transfer) => html("div", { class: "name" }, transfer.name, transfer.view));
  form.querySelector(".chosen").replaceChildren(...lines);
}

const save = () => localStorage.setItem(storageKey, JSON.stringify([...chosen]));

async function drop(field) {
  await chosen.get(field)?.discard();
  chosen.delete(field);
  save();
  show();
}

async function submit() {
  for (const { name, files } of form.querySelectorAll("[type=file]")) {
    const [file] = files;
    if (!file || !chosen.get(name)?.is(file)) await drop(name);
    if (file && !chosen.has(name)) chosen.set(name, Transfer.of(file));
    chosen.get(name)?.send(file);
  }
  show();
  await settled(all);
  if (all().some(({ state }) => state !== "done"))
    throw new Error(`The upload stopped. Choose “${button.textContent}” to go on with it.`);
  const body = Object.fromEntries([...chosen].map(([field, { id }]) => [field, id]));
  try {
    await call(...form.dataset.upload.split(" "), { ...body, name: form.elements.name?.value.trim() || null });
  } catch (error) {
    if (error.status === REFUSED_FOR_GOOD) await drop("genome"); // or it would go on using the quota
    throw error;
  }
  localStorage.removeItem(storageKey);
  form.reset();
  location.reload();
}

transfers.addEventListener("change", save);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(button, form, submit);
});
show();
for (const transfer of all()) transfer.catchUp();
