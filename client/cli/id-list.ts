const PAGE = 4096;

/**
 * A list of strings that takes little more room than their characters. An array and a Set of seven million IDs would
 * take a gigabyte.
 */
export class IdList {
  length = 0;
  /** Each full page is one buffer, with the place where each ID ends. On the heap, V8 would let garbage grow with it. */
  readonly #pages: { bytes: Buffer; encoding: 'latin1' | 'utf16le'; ends: Uint32Array }[] = [];
  #open: string[] = [];
  /** An open-addressing table of places plus one. Without it, repeats are kept. */
  #slots?: Uint32Array;

  constructor({ distinct }: { distinct: boolean }) {
    if (distinct) this.#slots = new Uint32Array(1024);
  }

  add(id: string): void {
    if (this.#slots) {
      if (this.length > this.#slots.length * 0.7) this.#grow(this.#slots.length * 2);
      const slot = this.#slotOf(this.#slots, id);
      if (this.#slots[slot]) return;
      this.#slots[slot] = this.length + 1;
    }
    this.length++;
    if (this.#open.push(id) < PAGE) return;
    const text = this.#open.join('');
    const encoding = /[\u0100-\uffff]/.test(text) ? 'utf16le' : 'latin1';
    const width = encoding === 'latin1' ? 1 : 2;
    const ends = new Uint32Array(PAGE);
    for (const [n, each] of this.#open.entries()) ends[n] = (ends[n - 1] ?? 0) + each.length * width;
    this.#pages.push({ bytes: Buffer.from(text, encoding), encoding, ends });
    this.#open = [];
  }

  at(n: number): string {
    const page = this.#pages[Math.floor(n / PAGE)];
    const place = n % PAGE;
    return page
      ? page.bytes.toString(page.encoding, page.ends[place - 1] ?? 0, page.ends[place])
      : (this.#open[place] as string);
  }

  *[Symbol.iterator](): Generator<string> {
    for (let n = 0; n < this.length; n++) yield this.at(n);
  }

  slice(from: number, to: number): string[] {
    return Array.from({ length: Math.min(to, this.length) - from }, (_, n) => this.at(from + n));
  }

  /** The slot that holds this ID, or else the free one for it. */
  #slotOf(slots: Uint32Array, id: string): number {
    let slot = hashOf(id) % slots.length;
    while (slots[slot] && this.at((slots[slot] as number) - 1) !== id) slot = (slot + 1) % slots.length;
    return slot;
  }

  #grow(size: number): void {
    const slots = new Uint32Array(size);
    for (let n = 0; n < this.length; n++) slots[this.#slotOf(slots, this.at(n))] = n + 1;
    this.#slots = slots;
  }
}

/** FNV-1a, with its high bits folded in, since IDs often differ only at the end. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let n = 0; n < text.length; n++) hash = Math.imul(hash ^ text.charCodeAt(n), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) >>> 1;
}
