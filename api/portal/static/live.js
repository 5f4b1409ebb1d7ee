// Keeps a region marked data-live up to date, by fetching the page again until the mark is gone.

import { byId } from "./dom.js";

const POLL_MILLISECONDS = 1500;
const HIDDEN_POLL_MILLISECONDS = 15_000; // only the tab's title can be seen
const dateFormat = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

function showLocalTimes(root) {
  for (const time of root.querySelectorAll("time"))
    time.textContent = dateFormat.format(new Date(time.dateTime));
}

/** Changes only what differs, so that focus, selections and open folds stay. */
function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE || old.nodeName !== fresh.nodeName || old.id !== fresh.id) {
    old.replaceWith(fresh);
    return;
  }
  const [ours, theirs] = [
    [...old.childNodes].filter((node) => !node.matches?.(".outcome")),
    [...fresh.childNodes],
  ];
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else if (name !== "open") old.removeAttribute(name);
  }
  if (ours.length !== theirs.length) old.replaceChildren(...theirs);
  else ours.forEach((node, place) => update(node, theirs[place]));
}

async function refresh() {
  const response = await fetch(location.href);
  if (response.status >= 500) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  showLocalTimes(page);
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(region.id);
    // Signed out, or the job was deleted elsewhere: the server has a page that says so.
    if (!fresh) return location.reload();
    update(region, fresh);
  }
  if (document.title !== page.title) document.title = byId("announcer").textContent = page.title;
}

let timer;
function schedule() {
  clearTimeout(timer);
  if (!document.querySelector("[data-live]")) return;
  timer = setTimeout(
    async () => {
      byId("offline").hidden = await refresh().then(
        () => true,
        () => false,
      );
      schedule();
    },
    document.hidden ? HIDDEN_POLL_MILLISECONDS : POLL_MILLISECONDS,
  );
}

document.addEventListener("visibilitychange", schedule);
showLocalTimes(document);
schedule();
