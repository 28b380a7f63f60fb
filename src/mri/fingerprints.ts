const MOST_FULL = 0.8;
const GROWTH = 1.5;

/** 53 bits, so that two of a million different rows share one in about one file of 20,000. Never 0. */
function fingerprint(cells: readonly (string | undefined)[]): number {
  let [high, low] = [0x811c9dc5 | 0, 1];
  for (const cell of cells) {
    const text = cell ?? '';
    // The length keeps "1", "23" apart from "12", "3".
    for (let at = -1; at < text.length; at++) {
      const code = at < 0 ? ~text.length : text.charCodeAt(at);
      high = Math.imul(high ^ code, 0x9e3779b1);
      high ^= high >>> 15;
      low = Math.imul(low + code, 0x85ebca6b);
      low ^= low >>> 13;
    }
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}

/** Remembers rows in 10 to 15 bytes each, where a Set of their texts would hold the whole file. */
export class SeenRows {
  private slots = new Float64Array(1024);
  private size = 0;

  /** Returns whether the row is new. */
  add(cells: readonly (string | undefined)[]): boolean {
    if (!this.place(fingerprint(cells))) return false;
    if (++this.size > this.slots.length * MOST_FULL) {
      const old = this.slots;
      this.slots = new Float64Array(Math.ceil(old.length * GROWTH));
      for (const print of old) if (print !== 0) this.place(print);
    }
    return true;
  }

  private place(print: number): boolean {
    const { slots } = this;
    let at = (print >>> 0) % slots.length;
    for (; slots[at] !== 0; at = (at + 1) % slots.length) if (slots[at] === print) return false;
    slots[at] = print;
    return true;
  }
}
