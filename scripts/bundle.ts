import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type BuildOptions, build, type Metafile } from 'esbuild';
import { slim } from './slim.ts';

export const root = join(import.meta.dirname, '..');

export const bundleOptions = {
  absWorkingDir: root,
  bundle: true,
  minify: true,
  platform: 'node',
  target: 'node24',
  format: 'esm',
  mainFields: ['module', 'main'],
  metafile: true,
  logLevel: 'warning',
} satisfies BuildOptions;

/** Bundles each file in functions/handlers into a folder of its own under dist/functions. */
export async function bundleFunctions(): Promise<Metafile> {
  const entryPoints = readdirSync(join(root, 'functions/handlers')).map((file) => ({
    in: `functions/handlers/${file}`,
    out: `${basename(file, '.ts')}/index`,
  }));
  const outExtension = { '.js': '.mjs' };
  return (await build({ ...bundleOptions, entryPoints, outdir: 'dist/functions', outExtension, plugins: [slim] }))
    .metafile;
}

if (import.meta.main) await bundleFunctions();
