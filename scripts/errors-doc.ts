import { explanationOf, problemNames } from '../functions/model/problems.ts';
import { REFUSAL_CAUSES } from '../functions/model/refusal.ts';

const FIRST_HEADING = '## Causes of a refusal\n';

function causesSection(): string {
  const byMeaning = Map.groupBy(Object.entries(REFUSAL_CAUSES), ([, meaning]) => meaning);
  const items = [...byMeaning].map(
    ([meaning, causes]) => `- ${causes.map(([cause]) => `\`${cause}\``).join(', ')}: ${meaning}.\n`,
  );
  const intro =
    "These are a log line's `cause`, and `GuardError.code`. For a 500, that is `StoreError`, `KeysUnavailable` or `Error`.";
  return `${FIRST_HEADING}\n${intro}\n\n${items.join('')}\n`;
}

/** The page with its last two sections rewritten from the code. A problem's heading is the anchor of its `type`. */
export function withProblems(page: string): string {
  const problems = problemNames().map((kind) => `\n### ${kind}\n\n${explanationOf(kind)}\n`);
  return `${page.slice(0, page.indexOf(FIRST_HEADING))}${causesSection()}## Problems\n${problems.join('')}`;
}
