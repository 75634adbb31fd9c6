// Far enough down to find a header below a title, and to judge what kind of file it is.
const HEAD_LINES = 50;
const HEAD_LENGTH = 1024 * 1024;

/** A file's text, whose beginning can be looked at before it is read through once. */
export class Text {
  /** The first characters, and the lines in them. */
  readonly start: string;
  readonly head: string[];
  readonly #rest: Iterable<string>;

  constructor(pieces: Generator<string>) {
    let start = '';
    while (start.length < HEAD_LENGTH) {
      const { done, value } = pieces.next();
      if (done) break;
      start += value;
    }
    this.start = start;
    this.head = start.split('\n', HEAD_LINES);
    this.#rest = pieces;
  }

  *pieces(): Generator<string> {
    yield this.start;
    yield* this.#rest;
  }

  /** Each line with its number, after the first `skip`. */
  *lines(skip = 0): Generator<[line: string, number: number]> {
    let open = '';
    let number = 0;
    for (const piece of this.pieces()) {
      const lines = piece.split('\n');
      lines[0] = open + lines[0];
      open = lines.pop() as string;
      for (const line of lines) if (++number > skip) yield [line, number];
    }
    if (open !== '' && ++number > skip) yield [open, number];
  }
}

/** A row of empty cells, or the line that tells Excel the delimiter. */
export const hasNoContent = (line: string): boolean =>
  !/[^\s,;]/.test(line.replaceAll('""', '')) || /^sep=.$/.test(line);

/** A table's horizontal line. */
export const isRule = (line: string): boolean => /[-=─-╿]{2}/.test(line) && !/[^\s|+:=─-╿-]/.test(line);

// What psql, MySQL, SQL Server and our own list print under a table.
const FOOTER =
  /^(\(\d+ rows?( affected)?\)|\d+ rows? in set\b.*|([\d,]+ (active|revoked|expired|unknown)(, )?)+|No sessions\.)$/;

export const isFooter = (line: string): boolean => line.length < 200 && FOOTER.test(line.trim());

/** What frames a table or a list, and is not part of it. */
export const isFrame = (line: string): boolean =>
  hasNoContent(line.trim()) || isRule(line) || isFooter(line) || /^\s*```\w*\s*$/.test(line);
