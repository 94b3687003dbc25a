// One file in the list of uploads: its bar, its figures and its state in words.

import { Pace, count, duration, size } from "./pace.js";
import { decode } from "./tus.js";

const template = document.getElementById("transfer");
const texts = template.dataset;

export class Row {
  #pace = new Pace();
  transfer = null;

  constructor(element) {
    this.element = element;
    this.bar = element.querySelector("progress");
  }

  static append(list, file, metadata) {
    const row = new Row(list.appendChild(template.content.firstElementChild.cloneNode(true)));
    Object.assign(row.element.dataset, { metadata, size: file.size });
    row.#part("name").textContent = row.bar.ariaLabel = file.name;
    row.#part("kind").textContent = row.intent.trial ? texts.trial : texts.delivery;
    row.bar.max = file.size;
    return row;
  }

  get state() {
    return this.element.dataset.state;
  }

  get metadata() {
    return this.element.dataset.metadata;
  }

  /** What the upload was begun as. It stays so, whatever the form says later. */
  get intent() {
    return decode(this.metadata);
  }

  /** Whether the server holds a part of it that no transfer is adding to. */
  get isBrokenOff() {
    return ["unfinished", "refused"].includes(this.state) && Boolean(this.transfer?.url ?? this.element.dataset.url);
  }

  get isUnderWay() {
    return ["held", "waiting", "sending", "interrupted"].includes(this.state);
  }

  /** An upload becomes the submission with the same id. */
  get id() {
    return this.transfer.url.split("/").filter(Boolean).pop();
  }

  get link() {
    return this.#part("link").href;
  }

  isOf(file) {
    const { filename, modified, files } = this.intent;
    if (filename !== file.name) return false;
    return this.#hasBytesOf(file, modified) || (files !== undefined && files === String(file.filesFingerprint));
  }

  /** Returns its file with the bytes that the upload was begun with, or null if its empty folders are unknown. */
  asBegun(file) {
    const { modified, empty = "[]" } = this.intent;
    if (this.#hasBytesOf(file, modified)) return file;
    const rebuilt = file.withEmptyFolders(JSON.parse(empty));
    return this.#hasBytesOf(rebuilt, modified) ? rebuilt : null;
  }

  #hasBytesOf(file, modified) {
    return modified === String(file.lastModified) && Number(this.element.dataset.size) === file.size;
  }

  /** Says what the browser has found in a folder. */
  describe({ fileCount, fileBytes, emptyFolders }) {
    const counts = { files: count(fileCount), size: size(fileBytes), empty: count(emptyFolders.length) };
    this.#part("counts").textContent = fill(emptyFolders.length ? texts.countsAndEmpty : texts.counts, counts);
    const list = this.#part("empty");
    list.replaceChildren();
    for (const path of emptyFolders) list.appendChild(document.createElement("li")).textContent = path;
  }

  // Screen readers announce the status, so it changes with the state and never with the figures.
  show(state, text = texts[state]) {
    if (this.state === state && state !== "refused") return;
    this.element.dataset.state = state;
    this.#part("status").textContent = text;
    this.#part("figures").textContent = "";
    this.#pace = new Pace();
  }

  sent(bytes) {
    this.show("sending");
    this.bar.value = bytes;
    const speed = this.#pace.measure(bytes);
    const figures = [fill(texts.amount, { done: size(bytes), total: size(this.bar.max) })];
    if (speed) figures.push(fill(texts.pace, { speed: size(speed), time: duration((this.bar.max - bytes) / speed) }));
    this.#part("figures").textContent = figures.join(" · ");
  }

  interrupted() {
    this.show("interrupted");
  }

  refuse(fault, explanation) {
    this.show("refused", (fault === "refused" && explanation) || texts[fault]);
  }

  received(link) {
    this.show("received");
    this.bar.value = this.bar.max;
    this.#part("link").href = link;
  }

  #part(name) {
    return this.element.querySelector(`[data-part="${name}"]`);
  }
}

function fill(text, values) {
  return text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}
