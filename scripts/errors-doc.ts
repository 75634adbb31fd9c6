import { catalogue } from '../functions/model/problems.ts';

const HEADING = '## Problems\n';

/** The page with its last section rewritten from the catalogue. Each heading is the anchor of a problem's `type`. */
export function withProblems(page: string): string {
  const sections = Object.entries(catalogue).map(([kind, { status, code, title, detail }]) => {
    const text = kind === 'validation_failed' ? 'Each entry of `errors` names a field and what is wrong.' : detail;
    return `\n### ${kind}\n\n${status} ${title}, code ${code}. ${text}\n`;
  });
  return page.slice(0, page.indexOf(HEADING)) + HEADING + sections.join('');
}
