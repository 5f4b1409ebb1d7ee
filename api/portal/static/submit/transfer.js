// One file on its way to the server by tus, with the line that shows how far it is.

import { API, Problem, ROOT, call, csrfHeader } from "../api.js";
import { html } from "../dom.js";
import { size } from "../format.js";

const AT_ONCE = 3; // browsers open six connections to a server, and the page needs some
const CHUNK_BYTES = 32 << 20; // under the request limit of common proxies
// Some ten minutes in all, and the count starts again whenever bytes get through.
const RETRY_MILLISECONDS = [0, 1000, 3000, 5000, 10_000, ...Array(30).fill(20_000)];
const PASSING_STATUSES = new Set([0, 408, 409, 423, 500, 502, 503, 504]);

const waiting = [];
const sending = new Set();
const statusOf = (error) => error.originalResponse?.getStatus() ?? 0;

/** Says "change" when a transfer gets an id or changes state, and "begun" when its start is on the server. */
export const transfers = new EventTarget();

function startNext() {
  while (sending.size < AT_ONCE && waiting.length) waiting.shift().start();
}

addEventListener("beforeunload", (event) => sending.size && event.preventDefault());

export class Transfer {
  /** "waiting", "sending", "done", "failed", or "paused" until the user chooses the file again. */
  state;
  view = html("div");
  /** "long" or "short" reads, null if its start does not tell, and undefined until `look` has found out. */
  holds;
  #begun = false;
  #file;
  #upload;

  /** `id` is the server's. A `borrowed` file belongs to an earlier job, and one with a `path` lies on the server. */
  constructor({ name, size, modified = null, id = null, done = false, borrowed = false, folder, path }) {
    Object.assign(this, { name, size, modified, id, borrowed, folder, path, sent: done ? size : 0 });
    this.#become(done ? "done" : "paused");
  }

  static of(file) {
    return new Transfer({
      name: file.name,
      size: file.size,
      modified: file.lastModified,
      folder: file.folder,
    });
  }

  /** A request takes the path of a file in an import folder in place of an id. */
  static onServer({ name, size, path }) {
    return new Transfer({
      name,
      size,
      path,
      id: path,
      done: true,
      folder: path.slice(0, path.lastIndexOf("/")),
    });
  }

  get file() {
    return this.#file;
  }

  toJSON() {
    const { name, size, modified, id, borrowed, folder, path } = this;
    return { name, size, modified, id, borrowed, folder, path, done: this.state === "done" };
  }

  /** An edited file must not be joined to the first part of its older self. */
  is(file) {
    if (file.folder && this.folder && file.folder !== this.folder) return false;
    return file.name === this.name && file.size === this.size && file.lastModified === this.modified;
  }

  send(file = this.#file) {
    if (!["paused", "failed"].includes(this.state)) return;
    this.#file = file;
    this.#become("waiting");
    waiting.push(this);
    startNext();
  }

  start() {
    sending.add(this);
    this.#become("sending");
    this.#upload = new tus.Upload(this.#file, {
      endpoint: `${API}/uploads`,
      uploadUrl: this.id && new URL(`${API}/uploads/${this.id}`, location).href,
      headers: csrfHeader(),
      metadata: { filename: this.name },
      chunkSize: CHUNK_BYTES,
      retryDelays: RETRY_MILLISECONDS,
      storeFingerprintForResuming: false,
      onShouldRetry: (error) => {
        this.#show("The connection broke. Trying again…");
        return PASSING_STATUSES.has(statusOf(error));
      },
      onUploadUrlAvailable: () => {
        this.id = this.#upload.url.split("/").at(-1);
        this.#become("sending");
      },
      onProgress: (sent) => {
        this.sent = sent;
        this.#show();
      },
      onChunkComplete: () => this.#begin(),
      onSuccess: () => this.#end("done"),
      onError: (error) =>
        this.#end("failed", new Problem(statusOf(error), error.originalResponse?.getBody()).message),
    });
    this.#upload.start();
  }

  /** After a reload, asks the server how much it has. */
  async catchUp() {
    if (!this.id || this.path) return;
    const before = this.state;
    const upload = await call("GET", `${API}/uploads/${this.id}`).catch(
      (error) => error.status === 404 && { id: null, received: 0 },
    );
    if (!upload || this.state !== before) return;
    [this.id, this.sent] = [upload.id, upload.received];
    this.#become(upload.complete ? "done" : "paused");
  }

  /** Asks the server what kind of reads it holds, if enough of it is there. */
  async look() {
    if (this.holds !== undefined || !(this.#begun || this.state === "done")) return;
    const query = new URLSearchParams({ file: this.id });
    // If this fails, the job itself says what is wrong with the file.
    this.holds = (await call("GET", `${ROOT}/new/kind-of-reads?${query}`).catch(() => null))?.kind ?? null;
  }

  async discard() {
    if (waiting.includes(this)) waiting.splice(waiting.indexOf(this), 1);
    await this.#upload?.abort();
    this.#end("paused");
    // If this fails, the upload expires by itself.
    if (this.id && !this.borrowed && !this.path)
      await call("DELETE", `${API}/uploads/${this.id}`).catch(() => {});
  }

  #begin() {
    if (this.#begun) return;
    this.#begun = true;
    transfers.dispatchEvent(new Event("begun"));
  }

  #end(state, message) {
    sending.delete(this);
    this.#become(state, message);
    startNext();
  }

  #become(state, message) {
    this.state = state;
    this.#show(message);
    transfers.dispatchEvent(new Event("change"));
  }

  #show(message) {
    const amount = `${size(this.sent)} of ${size(this.size)}`;
    const words = {
      waiting: `Waiting to upload ${size(this.size)}`,
      sending: `Uploading: ${amount}`,
      done: `✓ ${this.path ? `In the folder ${this.folder.split("/").at(-1)}` : "On the server"}, ${size(this.size)}`,
      paused: `Stopped at ${amount}. Choose the file again.`,
    };
    const bar = html("progress", {
      value: this.sent,
      max: this.size || 1,
      "aria-label": `Upload of ${this.name}`,
    });
    this.view.className = `transfer ${this.state}`;
    this.view.replaceChildren(message ?? words[this.state]);
    if (this.state === "failed") {
      this.view.append(
        html("button", { type: "button", class: "small", onclick: () => this.send() }, "Resume"),
      );
    }
    if (this.state !== "done") this.view.append(bar);
  }
}

/** Resolves once none of the transfers that `list` gives is still on its way. */
export function settled(list) {
  return new Promise((resolve) => {
    const check = () => {
      if (list().some(({ state }) => state === "waiting" || state === "sending")) return;
      transfers.removeEventListener("change", check);
      resolve();
    };
    transfers.addEventListener("change", check);
    check();
  });
}
