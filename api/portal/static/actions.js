// Buttons and forms that call the API, as their attributes say:
//   data-api      the method and the URL. A form sends its fields, and a button its data-body
//   data-confirm  a question to ask first
//   data-ask      a field of the body for the user to edit first
//   data-reveal   the field of the answer that holds a secret to show
//   data-opens    what the secret's holder can do, if not use the account
//   data-then     where to go afterwards, with {fields} of the answer; without it the page is reloaded
//   data-done     what the form says after that reload
// Such a form has method="dialog", so that it sends nothing by itself before this script has loaded.

import { ROOT, attempt, call, tell, valuesOf } from "./api.js";
import { byId } from "./dom.js";

function reveal(kind, secret, opens = "use the account") {
  byId("secret-opens").textContent = opens;
  byId("secret-value").textContent = kind === "link" ? new URL(ROOT + secret, location) : secret;
  byId("secret").showModal();
  return new Promise((resolve) => byId("secret").addEventListener("close", resolve, { once: true }));
}

async function perform(source, body) {
  const { api, confirm: question, ask, reveal: secret, opens, then, done } = source.dataset;
  if (question && !confirm(question)) return;
  if (ask && !(body[ask] = prompt(`New ${ask}:`, body[ask])?.trim())) return;
  const [method, url] = api.split(" ");
  const answer = await call(method, url, body);
  if (secret) await reveal(secret, answer[secret], opens);
  if (done) sessionStorage.setItem("done", api);
  const filled = then?.replace(/{(\w+)}/g, (_, field) => encodeURIComponent(answer[field]));
  if (filled) location.assign(ROOT + filled);
  else location.reload();
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-api]");
  if (!button) return;
  const body = button.dataset.body && JSON.parse(button.dataset.body);
  attempt(button, button.closest(".card, .page-head"), () => perform(button, body));
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.dataset.api) return;
  event.preventDefault();
  attempt(form.querySelector("button"), form, () => perform(form, valuesOf(form.querySelectorAll("[name]"))));
});

for (const form of document.querySelectorAll("form[data-done]")) {
  if (form.dataset.api === sessionStorage.getItem("done")) tell(form, form.dataset.done, "info");
}
sessionStorage.removeItem("done");
