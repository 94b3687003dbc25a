// Turns the plain upload form into a drop zone whose uploads resume. Its texts come from the page.

import { chosen, dropped, seesOnlyPart } from "./folder.js";
import { Row } from "./upload-row.js";
import { Transfer, encode } from "./tus.js";

const AT_ONCE = 3;
// A proxy takes about 8 KB in one header.
const LONGEST_LIST = 4000;
const NOT_SIGNED_IN = [401, 403];

const form = document.getElementById("upload");
const list = document.getElementById("transfers");
const picker = form.elements.file;
const folderPicker = document.getElementById("folder");
const rows = [...list.children].map((element) => new Row(element));
const waiting = [];
const changedFields = new Set();
let running = 0;

async function add(files) {
  // An archivist must first say for which office.
  if (form.elements.organisation?.reportValidity() === false) return;
  const intent = chosenIntent();
  const faults = await Promise.all(files.map((file) => faultOf(file, files.length)));
  for (const [index, file] of files.entries()) {
    const known = rowOf(file, intent);
    if (known?.isUnderWay || known?.state === "received") continue;
    const row = known ?? newRow(file, metadataOf(file, intent));
    const asBegun = row.asBegun(file);
    if (faults[index] || !asBegun) row.refuse(faults[index] ?? "dropAgain");
    else prepare(row, asBegun);
  }
  startWaiting();
}

function chosenIntent() {
  const { purpose, previous, organisation } = Object.fromEntries(new FormData(form));
  return {
    ...(purpose === "trial" && { trial: "true" }),
    ...(previous && { replaces: previous }),
    ...(organisation && { organisation }),
  };
}

// The server hands this back with each unfinished upload, which is how a file is known again after a reload.
function metadataOf(file, intent) {
  const metadata = { filename: file.name, modified: String(file.lastModified), ...intent };
  if (file instanceof Blob) return encode(metadata);
  const empty = JSON.stringify(file.emptyFolders);
  const fits = new Blob([empty]).size <= LONGEST_LIST;
  return encode({ ...metadata, files: String(file.filesFingerprint), ...(fits && { empty }) });
}

// An upload that has begun goes on as what it was, unless the person has just asked for a trial or another office.
// A trial never turns into a delivery this way, since that cannot be undone.
function rowOf(file, { trial, organisation }) {
  const own = rows.filter((row) => row.isOf(file));
  const isAsChosen = ({ intent }) => intent.trial === trial && intent.organisation === organisation;
  const isOverruled = ({ intent }) =>
    (changedFields.has("purpose") && trial && !intent.trial) ||
    (changedFields.has("organisation") && intent.organisation !== organisation);
  const begun = own.filter((row) => (row.isBrokenOff || row.isUnderWay) && !isOverruled(row));
  return begun.find(isAsChosen) ?? begun[0] ?? own.find((row) => isAsChosen(row) && row.asBegun(file));
}

async function faultOf(file, among) {
  if (among > 1 && !picker.multiple) return "onlyOne";
  if (file.size > Number(form.dataset.limit)) return "tooLarge";
  if (!(file instanceof Blob)) return file.fault;
  try {
    const isZip = (await file.slice(0, 2).text()) === "PK" && /\.zip$/i.test(file.name);
    return isZip ? null : "notZip";
  } catch {
    return "unreadable";
  }
}

function newRow(file, metadata) {
  const row = Row.append(list, file, metadata);
  rows.push(row);
  return row;
}

function transferFor(row, file) {
  // Signing in again in another tab renews the token in the cookie, but not the one in the form.
  const token = () => document.cookie.match(/csrftoken=([^;]+)/)?.[1] ?? form.elements.csrfmiddlewaretoken.value;
  const headers = () => ({ "X-CSRFToken": token() });
  const url = row.transfer?.url ?? row.element.dataset.url;
  return new Transfer({ file, endpoint: form.dataset.endpoint, url, metadata: row.metadata, headers, listener: row });
}

function prepare(row, file) {
  const isFolder = !(file instanceof Blob);
  row.transfer = transferFor(row, file);
  if (isFolder) row.describe(file);
  if (isFolder && seesOnlyPart && !row.transfer.url) row.show("held");
  else enqueue(row);
}

function enqueue(row) {
  row.show("waiting");
  waiting.push(row);
}

function startWaiting() {
  while (running < AT_ONCE && waiting.length) send(waiting.shift());
}

async function send(row) {
  running += 1;
  try {
    if (await row.transfer.run()) row.received(form.dataset.submission.replace(form.dataset.anyId, row.id));
  } catch (error) {
    if (error instanceof DOMException) row.refuse("unreadable");
    else row.refuse(NOT_SIGNED_IN.includes(error.status) ? "signedOut" : "refused", error.message);
  }
  running -= 1;
  startWaiting();
  moveOn();
}

// The page stays for as long as it has something to say about an upload that did not arrive.
function moveOn() {
  const started = rows.filter((row) => row.state !== "unfinished");
  if (!started.length || started.some((row) => row.state !== "received")) return;
  location.assign(started.length === 1 ? started[0].link : form.dataset.list);
}

list.addEventListener("click", async ({ target }) => {
  const row = target.matches("button") && rows.find(({ element }) => element.contains(target));
  if (!row) return;
  if (target.dataset.part === "send") {
    enqueue(row);
    startWaiting();
    return picker.focus();
  }
  rows.splice(rows.indexOf(row), 1);
  await (row.transfer ?? transferFor(row, null)).cancel();
  row.element.remove();
  picker.focus();
});

form.addEventListener("change", ({ target }) => changedFields.add(target.name));

picker.addEventListener("change", () => {
  add([...picker.files]);
  picker.value = "";
});

document.getElementById("choose-folder").addEventListener("click", () => folderPicker.click());

folderPicker.addEventListener("change", () => {
  if (folderPicker.files.length) add([chosen([...folderPicker.files])]);
  folderPicker.value = "";
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    form.classList.toggle("dragging", type === "dragover");
    if (type === "drop") dropped(event.dataTransfer).then(add);
  });
}

addEventListener("beforeunload", (event) => {
  if (rows.some((row) => row.isUnderWay)) event.preventDefault();
});

// The plain form takes one file. A correction is one file in any case.
picker.multiple = !form.elements.previous;
picker.required = false;
form.classList.add("scripted");
