import { join } from 'node:path';

/** Builds the bundles and synthesizes the stack. CDK is loaded only now, so that a wrong flag is reported at once. */
export async function assemble(dataDir: string): Promise<string> {
  const outdir = join(dataDir, 'cdk.out');
  await (await import('./bundle.ts')).bundleFunctions();
  const { CONFIGURABLE, synthesizeLocalStack } = await import('../infra/local/stack/synthesize.ts');
  synthesizeLocalStack(outdir, CONFIGURABLE);
  return outdir;
}
