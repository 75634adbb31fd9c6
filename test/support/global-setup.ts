import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Duration } from 'aws-cdk-lib';
import { CONFIGURABLE, synthesizeLocalStack } from '../../infra/local/stack/synthesize.ts';
import { bundleCommand, bundleFunctions } from '../../scripts/bundle.ts';
import { startMoto } from './engines.ts';

export default async function setup(project) {
  const scratch = mkdtempSync(join(tmpdir(), 'session-revoker-test-'));
  // CDK's validator takes seconds to load. `synthesize` turns it on for the stacks that would be deployed.
  process.env.CDK_VALIDATION = 'false';
  process.env.NODE_COMPILE_CACHE = join(scratch, 'compiled');
  await Promise.all([bundleFunctions(), bundleCommand(join(scratch, 'cli'))]);
  writeFileSync(join(scratch, 'cli/package.json'), '{ "type": "module" }');
  synthesizeLocalStack(join(scratch, 'assembly'));
  synthesizeLocalStack(join(scratch, 'patient'), { ...CONFIGURABLE, deadline: Duration.seconds(20) });
  const engine = project.vite.config.mode === 'moto' ? await startMoto() : undefined;
  console.log(`Engine: ${engine ? 'moto' : 'dynalite'}`);
  project.provide('scratch', scratch);
  project.provide('moto', engine?.url ?? '');
  return async () => {
    await engine?.close();
    rmSync(scratch, { recursive: true, force: true });
  };
}
