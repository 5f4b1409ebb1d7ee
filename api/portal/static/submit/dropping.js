// Takes files and whole folders that are dropped anywhere on the page.

async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [Object.assign(file, { folder: entry.fullPath.slice(0, -entry.name.length - 1) })];
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return files;
    for (const inner of entries) files.push(...(await filesIn(inner)));
  }
}

export function onDrop(take) {
  const mark = (dragging) => document.body.classList.toggle("dragging", dragging);
  const ofFiles = (handle) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    handle(event);
  };
  addEventListener(
    "dragover",
    ofFiles(() => mark(true)),
  );
  addEventListener(
    "dragleave",
    ofFiles(() => mark(false)),
  );
  addEventListener(
    "drop",
    ofFiles(async ({ dataTransfer }) => {
      mark(false);
      // The items are readable only until this handler first waits.
      const found = [...dataTransfer.items].map((item) => {
        const entry = item.webkitGetAsEntry();
        return entry?.isDirectory ? filesIn(entry) : item.getAsFile();
      });
      take((await Promise.all(found)).flat().filter(Boolean));
    }),
  );
}
