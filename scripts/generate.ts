import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './bundle.ts';
import { withProblems } from './errors-doc.ts';
import { openApi } from './openapi.ts';

// Writes the files that derive from the code. With --check, it fails if one is stale.

const generated: Record<string, (current: string) => string> = {
  'docs/errors.md': withProblems,
  'docs/openapi.json': openApi,
};

for (const [file, render] of Object.entries(generated)) {
  const path = join(root, file);
  const current = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const wanted = render(current);
  if (!process.argv.includes('--check')) {
    writeFileSync(path, wanted);
  } else if (wanted !== current) {
    console.error(`${file} is stale. Run npm run generate.`);
    process.exitCode = 1;
  }
}
