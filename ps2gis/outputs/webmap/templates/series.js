// One indicator's values by month and place, as page.py packs them.

const MISSING = 65535;
const language = document.documentElement.lang;

function unpack({ step, offset, codes }) {
  const bytes = atob(codes);
  return Float64Array.from({ length: bytes.length / 2 }, (_, at) => {
    const code = bytes.charCodeAt(2 * at) + 256 * bytes.charCodeAt(2 * at + 1);
    return code === MISSING ? NaN : (code + offset) * step;
  });
}

class Series {
  /** `places` counts the atlas's areas, and the whole study area after them. */
  constructor(stored, places) {
    Object.assign(this, stored);
    this.places = places;
    this.values = unpack(stored.values);
    this.margins = stored.margins && unpack(stored.margins);
  }

  value(month, place) {
    return this.values[month * this.places + place];
  }

  /** Half the width of the 95% interval, or NaN if there is none. */
  margin(month, place) {
    return this.margins ? this.margins[month * this.places + place] : NaN;
  }

  /** Whether a difference has no interval, or one that crosses zero. */
  isUnsure(month, place) {
    const size = Math.abs(this.value(month, place));
    return this.compared && !Number.isNaN(size) && !(size >= this.margin(month, place));
  }

  colour(value) {
    return this.legend[this.breaks.filter((limit) => value >= limit).length].colour;
  }

  /** As R$ 1,713, 12.5% or +0.3 pp. */
  text(value) {
    const size = Math.abs(value);
    let digits = size >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
    if (this.inReais && size < 100) digits = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
    if (this.compared && size < 1) digits = { maximumFractionDigits: 2 };
    const signDisplay = this.compared ? "exceptZero" : "auto";
    const number = value.toLocaleString(language, { ...digits, signDisplay });
    return (this.inReais ? "R$\u00a0" : "") + number + this.suffix;
  }
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `size`. */
function roundDown(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([5, 2].find((times) => times * power <= size) ?? 1);
}
