// Calls to the REST API, as the signed-in user.

import { html } from "./dom.js";

/** What stands before each of the service's paths: nothing, or such as /spata. */
export const ROOT = new URL("..", import.meta.url).pathname.slice(0, -1);
export const API = `${ROOT}/api/v1`;
export const csrfHeader = () => ({ "X-CSRF-Token": document.querySelector("meta[name=csrf-token]").content });

/** Its message is fit to show. `status` is 0 if the server was not reached. */
export class Problem extends Error {
  constructor(status, body = "") {
    let detail = status
      ? `The server answered with error ${status}. Try again shortly.`
      : "The server does not answer. Check the network and try again.";
    try {
      detail = JSON.parse(body).detail ?? detail;
    } catch {
      // A proxy's error page is not JSON.
    }
    super(detail);
    this.status = status;
  }
}

export async function call(method, url, body, headers = {}) {
  const json = { Accept: "application/json", ...(body && { "Content-Type": "application/json" }) };
  let response, text;
  try {
    response = await fetch(url, {
      method,
      headers: { ...json, ...csrfHeader(), ...headers },
      body: body && JSON.stringify(body),
    });
    text = await response.text();
  } catch {
    throw new Problem(0);
  }
  if (!response.ok) throw new Problem(response.status, text);
  return text ? JSON.parse(text) : null;
}

/** Says what came of an action, at the end of `place`, instead of any earlier outcome. */
export function tell(place, message, kind = "danger") {
  document.querySelector(".outcome")?.remove();
  if (!message) return;
  const outcome = html("p", { class: `outcome notice ${kind}`, role: "alert" }, message);
  place.append(outcome);
  outcome.scrollIntoView({ block: "nearest" });
}

/** Runs `work` with `button` marked busy, and shows at `place` why it failed. A second click does nothing. */
export async function attempt(button, place, work) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  tell(place, "");
  try {
    await work();
  } catch (error) {
    tell(place, error.message);
  } finally {
    button.ariaBusy = null;
  }
}

export function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  if (field.type === "textarea")
    return field.value
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
  if (field.type !== "number") return field.value;
  if (field.value === "") return null;
  return field.dataset.unit ? Math.round(field.valueAsNumber * field.dataset.unit) : field.valueAsNumber;
}

export const valuesOf = (fields) =>
  Object.fromEntries([...fields].map((field) => [field.name, valueOf(field)]));
