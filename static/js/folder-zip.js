// A folder as an uncompressed ZIP that is never built. Its size is known beforehand, and any range of it
// can be made on demand, so it uploads and resumes like a file. Every entry is ZIP64.

const READ_BYTES = 2 ** 20;
const SMALL_BYTES = 2 ** 17;
const READS_AT_ONCE = 16;
const IN_ZIP64 = 0xffffffff;
const VERSION = 45;
const UTF8_NAMES = 0x800;
const [LOCAL_BYTES, CENTRAL_BYTES, END_BYTES] = [30 + 20 + 9, 46 + 28 + 9, 56 + 20 + 22];

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

export class FolderZip {
  size = 0;
  #parts = [];
  #files;

  /** Each member is a `path` with its `file`. An empty folder's path ends in a slash, and it has none. */
  constructor(name, members) {
    const entries = members.sort((one, other) => (one.path < other.path ? -1 : 1)).map(entryOf);
    this.name = `${name}.zip`;
    this.#files = members.filter(({ file }) => file);
    this.fileCount = this.#files.length;
    this.fileBytes = entries.reduce((sum, { size }) => sum + size, 0);
    this.emptyFolders = members.filter(({ file }) => !file).map(({ path }) => path);
    this.fault = this.fileCount ? null : "empty";
    // What a file's date is for a file: an upload is only continued while this stays the same.
    this.lastModified = fingerprint(entries);
    this.filesFingerprint = fingerprint(entries.filter(({ file }) => file));

    for (const entry of entries) {
      entry.offset = this.size;
      this.#addRecord(LOCAL_BYTES + entry.name.length, () => localHeader(entry));
      this.#add(entry.size, (start, end) => pieceOf(entry.file, start, end));
    }
    const start = this.size;
    for (const entry of entries) this.#addRecord(CENTRAL_BYTES + entry.name.length, () => centralHeader(entry));
    const end = this.size;
    this.#addRecord(END_BYTES, () => endRecords(entries.length, start, end));
  }

  /** Returns the same files with other empty folders. A drop tells of those, and a folder picker does not. */
  withEmptyFolders(paths) {
    const folders = paths.map((path) => ({ path, file: null }));
    return new FolderZip(this.name.slice(0, -".zip".length), [...this.#files, ...folders]);
  }

  /** Resolves with a range as a Blob. Rejects with a DOMException if a file was moved or changed. */
  async slice(start, end) {
    const parts = this.#parts.filter((part) => part.start < end && part.start + part.length > start);
    const cut = (part) => part.read(Math.max(start - part.start, 0), Math.min(end - part.start, part.length));
    const pieces = [];
    for (let at = 0; at < parts.length; at += READS_AT_ONCE) {
      pieces.push(...(await Promise.all(parts.slice(at, at + READS_AT_ONCE).map(cut))));
    }
    return new Blob(pieces);
  }

  #addRecord(length, make) {
    this.#add(length, async (start, end) => (await make()).subarray(start, end));
  }

  #add(length, read) {
    if (length) this.#parts.push({ start: this.size, length, read });
    this.size += length;
  }
}

function fingerprint(entries) {
  return crc32(utf8(JSON.stringify(entries.map(({ path, size, date }) => [path, size, date]))));
}

function entryOf({ path, file }) {
  return { path, file, name: utf8(path), size: file?.size ?? 0, date: file?.lastModified ?? 0 };
}

async function localHeader(entry) {
  const extra = [[2, 1], [2, 16], [8, entry.size], [8, entry.size], ...exactTime(entry)];
  return record([[4, 0x04034b50], ...(await common(entry)), [2, 29], entry.name, ...extra]);
}

async function centralHeader(entry) {
  const extra = [[2, 1], [2, 24], [8, entry.size], [8, entry.size], [8, entry.offset], ...exactTime(entry)];
  const rest = [[2, 37], [2, 0], [2, 0], [2, 0], [4, entry.file ? 0 : 0x10], [4, IN_ZIP64]];
  return record([[4, 0x02014b50], [2, VERSION], ...(await common(entry)), ...rest, entry.name, ...extra]);
}

/** The fields that both headers have, from the version needed to the name's length. */
async function common(entry) {
  const crc = await (entry.crc ??= crcOfFile(entry));
  const sizes = [[4, IN_ZIP64], [4, IN_ZIP64]];
  return [[2, VERSION], [2, UTF8_NAMES], [2, 0], [4, dosTime(entry)], [4, crc], ...sizes, [2, entry.name.length]];
}

function endRecords(count, start, end) {
  const versions = [[2, VERSION], [2, VERSION]];
  return record([
    ...[[4, 0x06064b50], [8, 44], ...versions, [8, 0], [8, count], [8, count], [8, end - start], [8, start]],
    ...[[4, 0x07064b50], [4, 0], [8, end], [4, 1]],
    ...[[4, 0x06054b50], [4, 0], [2, 0xffff], [2, 0xffff], [4, IN_ZIP64], [4, IN_ZIP64], [2, 0]],
  ]);
}

/** The local time, in steps of two seconds, as every ZIP holds it. */
function dosTime({ date }) {
  const time = new Date(Math.min(Math.max(date, new Date(1980, 0, 1)), new Date(2107, 11, 31)));
  const day = ((time.getFullYear() - 1980) << 9) | ((time.getMonth() + 1) << 5) | time.getDate();
  return day * 2 ** 16 + ((time.getHours() << 11) | (time.getMinutes() << 5) | (time.getSeconds() >> 1));
}

/** Info-ZIP's field for the instant. Its flag is off for a date that does not fit. */
function exactTime({ date }) {
  const seconds = Math.floor(date / 1000);
  return [[2, 0x5455], [2, 5], [1, Number(Math.abs(seconds) < 2 ** 31)], [4, seconds >>> 0]];
}

/** Joins bytes, and numbers given as [width, value], least significant byte first. */
function record(fields) {
  const littleEndian = ([width, value]) => Array.from({ length: width }, (_, at) => (value / 256 ** at) & 255);
  return Uint8Array.from(fields.flatMap((field) => (Array.isArray(field) ? littleEndian(field) : [...field])));
}

async function crcOfFile({ file, size }) {
  let crc = 0;
  for (let at = 0; at < size; at += READ_BYTES) {
    crc = crc32(new Uint8Array(await file.slice(at, at + READ_BYTES).arrayBuffer()), crc);
  }
  return crc;
}

function crc32(bytes, before = 0) {
  let crc = ~before;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** A large piece stays on the disk until it is sent. Small ones are read, or one request would open thousands. */
function pieceOf(file, start, end) {
  const piece = file.slice(start, end);
  return piece.size > SMALL_BYTES ? piece : piece.arrayBuffer();
}

function utf8(text) {
  return new TextEncoder().encode(text);
}
