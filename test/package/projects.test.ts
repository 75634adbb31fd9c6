import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { root } from '../../scripts/bundle.ts';
import { scratchDir } from '../support/scratch.ts';
import { asCommonJs, pack, succeed } from './shell.ts';

const MINUTES = 60_000;
const tool = (name) => [process.execPath, join(root, 'node_modules/.bin', name)];
let tarball;
beforeAll(async () => {
  tarball = await pack();
}, 10 * MINUTES);

function project() {
  const cwd = join(scratchDir(), 'shop');
  mkdirSync(cwd);
  return { cwd, write: (name, content) => writeFileSync(join(cwd, name), content) };
}

const EVERYTHING = `
import { App, Duration, Stack } from 'aws-cdk-lib';
import { MockIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Rule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { ProviderSignOut, SessionGuard, SessionRevoker } from 'session-revoker';
const app = new App({ outdir: 'out' });
const [stack, other, third] = ['Mine', 'Other', 'Third'].map((id) => new Stack(app, id));
const auth = { issuer: 'https://login.example.com', audience: 'api', defaultTenant: 'main' };
const revoker = new SessionRevoker(stack, 'Revoker', {
  auth, lease: Duration.seconds(1), parameterName: '/revoker', corsOrigins: ['*'], encryptionKey: new Key(stack, 'Key'),
  signals: { events: { audience: 'stream' } },
});
new ProviderSignOut(stack, 'Out', { revoker, provider: 'auth0', secret: Secret.fromSecretNameV2(stack, 'S', 'idp') });
const authorizer = new SessionGuard(stack, 'Guard', { revoker }).restAuthorizer(other);
new RestApi(other, 'Shop').root.addMethod('GET', new MockIntegration(), { authorizer });
const target = new LambdaFunction(revoker.revokeFunction, { deadLetterQueue: revoker.deadLetterQueue });
new Rule(other, 'Rule', { eventPattern: { source: ['hr'] }, targets: [target] });
new SessionGuard(other, 'Imported', { revoker: SessionRevoker.fromParameterName(other, 'Shared', '/revoker') });
new SessionRevoker(third, 'Revoker', { auth, trial: true, namesFromStackName: true, table: Table.fromTableName(third, 'T', 'kept') });
app.synth();
`;

describe('the package', { timeout: 10 * MINUTES }, () => {
  it('passes publint and Are the Types Wrong', async () => {
    expect(await succeed([...tool('publint'), 'run', '--strict', tarball], {})).toContain('All good');
    expect(await succeed([...tool('attw'), tarball], {})).toContain('No problems found');
  });

  it('builds, tests and synthesizes in a project from cdk init', async () => {
    const { cwd, write } = project();
    await succeed([...tool('cdk'), 'init', 'app', '--language', 'typescript', '--generate-only', '--no-notices'], {
      cwd,
    });
    await succeed(['npm', 'install', tarball], { cwd });
    write(
      'lib/shop-stack.ts',
      `import { Stack, StackProps } from 'aws-cdk-lib';
      import { Construct } from 'constructs';
      import { SessionRevoker } from 'session-revoker';
      export class ShopStack extends Stack {
        constructor(scope: Construct, id: string, props?: StackProps) {
          super(scope, id, props);
          new SessionRevoker(this, 'Revoker', { auth: { issuer: 'https://login.example.com', audience: 'api' } });
        }
      }`,
    );
    write(
      'test/shop.test.ts',
      `import { App } from 'aws-cdk-lib';
      import { Template } from 'aws-cdk-lib/assertions';
      import { SessionRevokerClient } from 'session-revoker/client';
      import { createGuard } from 'session-revoker/guard';
      import { startLocalRevoker } from 'session-revoker/testing';
      import { ShopStack } from '../lib/shop-stack';
      test('the stack', () => Template.fromStack(new ShopStack(new App(), 'Shop')).resourceCountIs('AWS::DynamoDB::Table', 1));
      test('a revocation', async () => {
        const local = await startLocalRevoker();
        const guard = createGuard(local.guardOptions);
        const header = 'Bearer ' + (await local.token({ sub: 'alice', sid: 'laptop' }));
        await guard.admit(header);
        await new SessionRevokerClient(local.clientOptions).revoke(['laptop']);
        await expect(guard.admit(header)).rejects.toMatchObject({ status: 401 });
        await local.close();
      }, 60000);`,
    );
    await succeed(['npm', 'run', 'build'], { cwd });
    await succeed(['npm', 'test'], { cwd });
    await succeed(['npx', 'cdk', 'synth', '--quiet', '--no-notices', '--no-lookups'], { cwd });
    expect(existsSync(join(cwd, 'cdk.out/ShopStack.template.json'))).toBe(true);
  });

  // 2.257 has an earlier form of the acknowledgements for cdk-nag.
  const floor = (name) => `${name}@${manifest.peerDependencies[name].slice(1)}`;
  it.each([[[floor('aws-cdk-lib'), floor('constructs')]], [['aws-cdk-lib@2.257.0', 'constructs']]])(
    'synthesizes on %j',
    async (peers) => {
      const { cwd, write } = project();
      write('package.json', '{"private": true}');
      await succeed(['npm', 'install', tarball, ...peers], { cwd });
      write('app.mjs', EVERYTHING);
      write('app.cjs', asCommonJs(EVERYTHING));
      for (const app of ['app.mjs', 'app.cjs']) await succeed(['node', app], { cwd });
      const { Resources } = JSON.parse(readFileSync(join(cwd, 'out/Mine.template.json'), 'utf8'));
      expect(Resources.RevokerTable6B1D3275.Type).toBe('AWS::DynamoDB::Table');
    },
  );
});
