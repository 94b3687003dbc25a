// Finds the files of a dropped or chosen folder. Nothing of their contents is read here.

import { FolderZip } from "./folder-zip.js";

/** WebKit hides some entries of a folder, and reports no error for one that it cannot read. */
export const seesOnlyPart = navigator.vendor.startsWith("Apple");

/** Resolves with the dropped files as they are, and a FolderZip for each dropped folder. */
export function dropped(transfer) {
  // The browser empties `transfer` once the event is over, so all is taken from it before the first wait.
  const items = [...transfer.items].filter(({ kind }) => kind === "file");
  return Promise.all(
    items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? zipOf(entry) : item.getAsFile();
    }),
  );
}

/** Returns the files that a folder picker gives as one FolderZip. */
export function chosen(files) {
  const members = files.map((file) => ({ path: file.webkitRelativePath, file }));
  return new FolderZip(members[0].path.split("/")[0], members);
}

async function zipOf(folder) {
  const members = [];
  try {
    await collect(folder, folder.name, members);
  } catch {
    // A folder with a part missing must not look delivered.
    return Object.assign(new FolderZip(folder.name, []), { fault: "unreadable" });
  }
  return new FolderZip(folder.name, members);
}

async function collect(folder, path, members) {
  const reader = folder.createReader();
  let isEmpty = true;
  // Each call gives only some of the entries.
  for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length; ) {
    const adding = batch.map(async (entry) => {
      if (entry.isDirectory) return collect(entry, `${path}/${entry.name}`, members);
      members.push({ path: `${path}/${entry.name}`, file: await new Promise(entry.file.bind(entry)) });
    });
    await Promise.all(adding);
    isEmpty = false;
  }
  if (isEmpty) members.push({ path: `${path}/`, file: null });
}
