import { explanationOf, problemNames } from '../functions/model/problems.ts';

const HEADING = '## Problems\n';

/** The page with its last section rewritten from the catalogue. Each heading is the anchor of a problem's `type`. */
export function withProblems(page: string): string {
  const sections = problemNames().map((kind) => `\n### ${kind}\n\n${explanationOf(kind)}\n`);
  return page.slice(0, page.indexOf(HEADING)) + HEADING + sections.join('');
}
