// Speed and time left of a transfer, in the page's language.

const LOCALE = `${document.documentElement.lang.slice(0, 2)}-CH`;
const WINDOW_MS = 8000;
const BYTE_UNITS = ["byte", "kilobyte", "megabyte", "gigabyte", "terabyte"];

export class Pace {
  #samples = [];

  /** Bytes per second over the last few seconds, or 0 while that is too early to say. */
  measure(bytes) {
    const now = performance.now();
    this.#samples.push({ now, bytes });
    while (this.#samples.length > 2 && now - this.#samples[0].now > WINDOW_MS) this.#samples.shift();
    const [first] = this.#samples;
    return now - first.now < 500 ? 0 : Math.max(0, ((bytes - first.bytes) * 1000) / (now - first.now));
  }
}

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), BYTE_UNITS.length - 1);
  return measure(bytes / 1000 ** power, BYTE_UNITS[power], power ? 1 : 0);
}

export function count(number) {
  return number.toLocaleString(LOCALE);
}

export function duration(seconds) {
  if (seconds < 90) return measure(Math.ceil(seconds), "second", 0);
  return seconds < 5400 ? measure(seconds / 60, "minute", 0) : measure(seconds / 3600, "hour", 1);
}

function measure(value, unit, maximumFractionDigits) {
  return new Intl.NumberFormat(LOCALE, { style: "unit", unit, maximumFractionDigits }).format(value);
}
