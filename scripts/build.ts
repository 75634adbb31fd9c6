import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { bundleFunctions, bundleOptions, root } from './bundle.ts';
import { thirdPartyNotices } from './notices.ts';

// Builds all that the package ships.

rmSync(join(root, 'dist'), { recursive: true, force: true });
const forUsers = { ...bundleOptions, target: 'node20', outdir: 'dist' };

const [functions, command] = await Promise.all([
  bundleFunctions(),
  build({
    ...forUsers,
    entryPoints: { main: 'client/cli/main.ts' },
    outdir: 'dist/cli',
    splitting: true,
  }),
  // dist/index.js lies one folder deep, as infra/ does, so the constructs find dist/functions from either.
  build({
    ...forUsers,
    entryPoints: { index: 'infra/index.ts', client: 'client/index.ts' },
    packages: 'external',
    minify: false,
  }),
]);
writeFileSync(join(root, 'dist/THIRD-PARTY-NOTICES.txt'), thirdPartyNotices([functions, command.metafile]));
const tsc = join(root, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--project', 'tsconfig.types.json'], { cwd: root, stdio: 'inherit' });
