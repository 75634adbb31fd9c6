import { createInterface } from 'node:readline/promises';

// Control characters, and the marks that reorder or break a line.
const UNSAFE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

/** Text that a terminal will show and not obey. In a JSON string, the escapes keep its value. */
export const printable = (text: string): string =>
  text.replace(UNSAFE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

export const say = (line: string): void => console.log('%s', printable(line));
export const warn = (line: string): void => console.error('%s', printable(line));
export const sayJson = (value: unknown): void => say(JSON.stringify(value));

export const number = (count: number): string => count.toLocaleString('en-US');

/** Prints aligned columns, leaving out those with nothing in them. */
export function sayTable(headings: string[], rows: (string | undefined)[][]): void {
  const used = headings.flatMap((_, n) => (rows.some((row) => row[n]) ? n : []));
  const lines = [headings, ...rows].map((row) => used.map((n) => printable(row[n] ?? '')));
  const widths = used.map((_, n) => lines.reduce((widest, line) => Math.max(widest, line[n]?.length ?? 0), 0));
  for (const line of lines)
    say(
      line
        .map((cell, n) => cell.padEnd(widths[n] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

const BAR_WIDTH = 30;

/** A progress bar on standard error, if that is a terminal. */
export const progress = {
  show(done: number, total: number): void {
    const bar = '#'.repeat(Math.floor((done / total) * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
    if (process.stderr.isTTY) process.stderr.write(`\r[${bar}] ${number(done)} / ${number(total)}`);
  },
  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  },
};

export async function ask(question: string): Promise<string> {
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  return prompt.question(printable(question)).finally(() => prompt.close());
}
