import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../../scripts/bundle.ts';
import { wrongImports } from '../../scripts/layers.ts';
import { scratchDir } from '../support/scratch.ts';

it.each([
  ['functions/store/a.ts', "import '../sessions/call.ts';", 1],
  ['functions/events/a.ts', "import '../store/errors.ts';", 1],
  ['functions/api/a.ts', "import '../lambda/env.ts';", 1],
  ['functions/model/a.ts', "import type { Key } from '../store/keys.ts';", 1],
  ['functions/lib/a.ts', "export * from '../model/values.ts';", 1],
  ['functions/handlers/a.ts', "import '../../infra/props/revoker.ts';", 1],
  ['functions/new/a.ts', "import '../lib/text.ts';", 1],
  ['client/guard/a.ts', "import '../../functions/lambda/env.ts';", 1],
  ['client/cli/id-file/a.ts', "await import('../../../functions/store/table.ts');", 1],
  ['client/a.ts', "import './cli/main.ts';", 1],
  ['infra/parts/a.ts', "import '../api/routes.ts';", 1],
  ['infra/a.ts', "import './local/issuer/tokens.ts';", 1],
  ['infra/local/a.ts', "import '../../scripts/bundle.ts';", 1],
  ['scripts/a.ts', "import '../client/cli/main.ts';", 1],
  ['client/text/a.ts', "import '../check.ts';", 1],
  ['functions/sessions/a.ts', "import '../store/store.ts';", 0],
  ['client/a.ts', "import '../functions/api/routes.ts';", 0],
])('%s with %s breaks the layers %i times', (file, code, count) => {
  expect(wrongImports(file, code)).toHaveLength(count);
});

it('has the linter refuse the environment below lambda/', () => {
  const cwd = scratchDir();
  cpSync(join(root, 'biome.json'), join(cwd, 'biome.json'));
  for (const file of ['functions/sessions/a.ts', 'functions/lambda/a.ts']) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), 'export const name = process.env.TABLE_NAME;');
  }
  const args = ['lint', '--vcs-enabled=false', '--reporter=github', '.'];
  const { stdout } = spawnSync(join(root, 'node_modules/.bin/biome'), args, { cwd, encoding: 'utf8' });
  const refused = [...stdout.matchAll(/^::error .*?file=([^,]+)/gm)].map(([, file]) => file.replace(`${cwd}/`, ''));
  expect(refused).toEqual(['functions/sessions/a.ts']);
});
