// Tells mates from replicates by their first reads, where names such as x_1 and x_2 leave it open.

import { ROOT, call } from "../api.js";

const LONGEST_HEADER = 1000;

async function startOf(file) {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  const gzipped = first === 0x1f && second === 0x8b;
  const reader = (
    gzipped ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file.stream()
  ).getReader();
  const { value } = await reader.read();
  reader.cancel().catch(() => {});
  return new TextDecoder().decode(value.subarray(0, LONGEST_HEADER));
}

/** Nothing if it cannot be read here. The job itself then says what is wrong with the file. */
async function firstName({ file, path }) {
  try {
    const start = path
      ? (await call("GET", `${ROOT}/new/first-read?${new URLSearchParams({ path })}`)).header
      : await startOf(file);
    return start.match(/^[@>](\S+)/)?.[1];
  } catch {
    return undefined;
  }
}

/** Of two transfers: true, false, or null where their reads do not tell. */
export async function areMates(first, second) {
  const [one, other] = await Promise.all([first, second].map(firstName));
  if (!one || !other) return null;
  const bare = (name) => name.replace(/[/._:#-](R?[12]|[FR]|left|right)$/i, "");
  return one === other || bare(one) === bare(other);
}
