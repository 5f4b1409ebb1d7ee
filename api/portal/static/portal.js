// What every page does.

import "./actions.js";
import { byId, copy } from "./dom.js";
import "./live.js";

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-copy]");
  if (button) copy(byId(button.dataset.copy).textContent, button);
});

// The search box is a text area, which keeps the line breaks of pasted FASTA.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.shiftKey || !event.target.matches("[data-enter-submits]")) return;
  event.preventDefault();
  event.target.form.requestSubmit();
});
