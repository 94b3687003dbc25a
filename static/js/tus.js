// A client for the tus 1.0 protocol (core, creation, termination) that keeps trying until the file has arrived.

const CHUNK_BYTES = 16 * 2 ** 20;
const SILENCE_MS = 60_000;
const LONGEST_PAUSE_MS = 10_000;
const GONE = [404, 410];
const DISK_FULL = 507;

/** The server said no, and asking again would not change that. */
class Refusal extends Error {
  constructor(response) {
    super(explanation(response));
    this.status = response.status;
  }
}

class Interruption extends Error {}

export class Transfer {
  #request = null;
  #cancelled = false;
  #chunk = null;

  /** `file` is a File or a FolderZip. `url` continues an earlier transfer. `listener` hears `sent(bytes)` and `interrupted()`. */
  constructor({ file, endpoint, url, metadata, headers, listener }) {
    Object.assign(this, { file, endpoint, url, metadata, headers, listener });
  }

  /** Resolves with the server's last response, or with null once cancelled. */
  async run() {
    let pause = 0;
    while (!this.#cancelled) {
      try {
        return await this.#sendRest(() => (pause = 0));
      } catch (error) {
        if (this.#cancelled) break;
        if (!(error instanceof Interruption)) throw error;
      }
      // A file that was moved or changed fails like a broken connection; reading from it tells them apart.
      await this.#chunk?.arrayBuffer();
      this.listener.interrupted();
      pause = Math.min(pause * 2 || 500, LONGEST_PAUSE_MS);
      await new Promise((resume) => setTimeout(resume, pause));
    }
    return null;
  }

  async cancel() {
    this.#cancelled = true;
    this.#request?.abort();
    // An upload that cannot be ended now expires on the server.
    if (this.url) await this.#ask("DELETE", this.url).catch(() => {});
  }

  async #sendRest(onHeadway) {
    let response = await this.#locate();
    let offset = offsetOf(response);
    while (offset < this.file.size) {
      if (this.#cancelled) throw new Interruption();
      response = await this.#patch(offset);
      offset = offsetOf(response);
      onHeadway();
    }
    return response;
  }

  async #locate() {
    if (this.url) {
      const known = await this.#ask("HEAD", this.url);
      if (!GONE.includes(known.status)) return accepted(known);
    }
    const headers = { "Upload-Length": this.file.size, "Upload-Metadata": this.metadata };
    const created = accepted(await this.#ask("POST", this.endpoint, headers));
    // Behind a proxy the server may misjudge its own scheme and host, but not the path.
    this.url = new URL(created.getResponseHeader("Location"), location.href).pathname;
    return created;
  }

  async #patch(offset) {
    const headers = { "Upload-Offset": offset, "Content-Type": "application/offset+octet-stream" };
    const chunk = (this.#chunk = await this.file.slice(offset, offset + CHUNK_BYTES));
    if (this.#cancelled) throw new Interruption();
    const onSent = (bytes) => this.listener.sent(offset + bytes);
    onSent(0);
    return accepted(await this.#ask("PATCH", this.url, headers, chunk, onSent));
  }

  // XMLHttpRequest, because fetch does not tell how much of a body has left.
  #ask(method, url, headers = {}, body = null, onSent = () => {}) {
    const request = (this.#request = new XMLHttpRequest());
    request.open(method, url);
    for (const [name, value] of Object.entries({ "Tus-Resumable": "1.0.0", ...this.headers(), ...headers })) {
      request.setRequestHeader(name, value);
    }
    return new Promise((resolve, reject) => {
      let watchdog = setTimeout(() => request.abort(), SILENCE_MS);
      request.upload.onprogress = ({ loaded }) => {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => request.abort(), SILENCE_MS);
        onSent(loaded);
      };
      request.onloadend = () => {
        clearTimeout(watchdog);
        if (request.status) resolve(request);
        else reject(new Interruption());
      };
      request.send(body);
    });
  }
}

function accepted(response) {
  const { status } = response;
  if (status < 300) return response;
  const passing = [408, 409, 423, 429].includes(status) || (status >= 500 && status !== DISK_FULL);
  throw passing ? new Interruption() : new Refusal(response);
}

function offsetOf(response) {
  return Number(response.getResponseHeader("Upload-Offset"));
}

function explanation(response) {
  const type = response.getResponseHeader("Content-Type") ?? "";
  if (type.startsWith("text/plain")) return response.responseText;
  if (type.startsWith("application/json") && response.responseText) return JSON.parse(response.responseText).detail ?? "";
  return "";
}

export function decode(header) {
  const text = (base64) => new TextDecoder().decode(Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0)));
  const pairs = header.split(",").map((pair) => pair.trim().split(" "));
  return Object.fromEntries(pairs.map(([key, value = ""]) => [key, text(value)]));
}

export function encode(metadata) {
  const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));
  return Object.entries(metadata).map(([key, value]) => `${key} ${base64(value)}`).join(",");
}
