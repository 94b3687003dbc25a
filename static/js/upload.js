// Turns the plain upload form into a drop zone whose uploads resume. Its texts come from the page.

import { chosen, dropped } from "./folder.js";
import { Row } from "./upload-row.js";
import { Transfer, encode } from "./tus.js";

const AT_ONCE = 3;
const NOT_SIGNED_IN = [401, 403];

const form = document.getElementById("upload");
const list = document.getElementById("transfers");
const picker = form.elements.file;
const folderPicker = document.getElementById("folder");
const rows = [...list.children].map((element) => new Row(element));
const waiting = [];
let running = 0;

async function add(files) {
  // An archivist must first say for which office.
  if (form.elements.organisation?.reportValidity() === false) return;
  const described = files.map((file) => ({ file, metadata: metadataOf(file) }));
  const faults = await Promise.all(files.map((file) => faultOf(file, files.length)));
  for (const [index, { file, metadata }] of described.entries()) {
    const known = rows.find((row) => row.isOf(file, metadata));
    if (known?.isUnderWay || known?.state === "received") continue;
    const row = known ?? newRow(file, metadata);
    if (faults[index]) row.refuse(faults[index]);
    else enqueue(row, file);
  }
  startWaiting();
}

// The server hands this back with each unfinished upload, which is how a file is known again after a reload.
function metadataOf(file) {
  const { purpose, previous, organisation } = Object.fromEntries(new FormData(form));
  return encode({
    filename: file.name,
    modified: String(file.lastModified),
    ...(purpose === "trial" && { trial: "true" }),
    ...(previous && { replaces: previous }),
    ...(organisation && { organisation }),
  });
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

function enqueue(row, file) {
  row.transfer = transferFor(row, file);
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
  rows.splice(rows.indexOf(row), 1);
  await (row.transfer ?? transferFor(row, null)).cancel();
  row.element.remove();
  picker.focus();
});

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
