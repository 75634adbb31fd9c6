import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { bundleOptions } from '../../scripts/bundle.ts';
import { slim } from '../../scripts/slim.ts';

/** Breaks promise 1 in the soak's own copy of the revoke function: it takes unprocessed writes for stored. */
export async function sabotage(template) {
  const ignoreLeftovers = ({ path }) => {
    const source = readFileSync(path, 'utf8');
    const contents = source.replace('required(reply.UnprocessedItems)', '({})');
    assert.notEqual(contents, source);
    return { contents, loader: 'ts' };
  };
  const { props } = template.all('AWS::Lambda::Function').find((fn) => fn.props.Description?.endsWith(' bulk-revoke'));
  await build({
    ...bundleOptions,
    entryPoints: ['functions/handlers/bulk-revoke.ts'],
    outfile: join(template.directory, `asset.${props.Code.S3Key.replace('.zip', '')}`, 'index.mjs'),
    plugins: [slim, { name: 'sabotage', setup: (b) => b.onLoad({ filter: /store\/table\.ts$/ }, ignoreLeftovers) }],
  });
}
