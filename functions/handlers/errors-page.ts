import type { APIGatewayProxyResult } from 'aws-lambda';
import { escapeHtml, page } from '../lambda/page.ts';
import { explanationOf, problemNames } from '../model/problems.ts';

/** The page that a problem's `type` leads to. It is HTML, so that the link's fragment finds its section. */
export async function handler(): Promise<APIGatewayProxyResult> {
  const sections = problemNames().map(
    (kind) => `<h2 id="${kind}">${kind}</h2>\n<p>${escapeHtml(explanationOf(kind))}</p>`,
  );
  return page(['<title>Errors</title>', '<h1>Errors</h1>', ...sections].join('\n'));
}
