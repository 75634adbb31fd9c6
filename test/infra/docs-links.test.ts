import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { root } from '../../scripts/bundle.ts';

const read = (file) => readFileSync(join(root, file), 'utf8');
const docs = readdirSync(join(root, 'docs')).map((file) => `docs/${file}`);
const shipped = ['README.md', 'SECURITY.md', 'LICENSE', ...docs].filter((file) => !manifest.files.includes(`!${file}`));
const pages = shipped.filter((file) => file.endsWith('.md'));

const anchorsOf = (file) =>
  [...read(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
const sourcePathsIn = (file) =>
  read(file).match(/(?<=`)(functions|infra|client|scripts|test|\.ci)\/[\w./-]+(?=`)/g) ?? [];

it.each([...pages, 'docs/design.md'])('%s links only to what is in the package', (page) => {
  for (const [, path, anchor] of read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)) {
    const target = path ? join(dirname(page), path) : page;
    if (path) expect(shipped).toContain(target);
    if (anchor) expect(anchorsOf(target)).toContain(anchor);
  }
});

it('names source files only on the design page, and only those that exist', () => {
  expect(pages.flatMap(sourcePathsIn)).toEqual([]);
  expect(sourcePathsIn('docs/design.md').filter((path) => !existsSync(join(root, path)))).toEqual([]);
});
