import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { describe, expect, it } from 'vitest';
import { SessionGuard, SessionRevoker } from '../../infra/index.ts';
import { auth, propsOf, synthesize } from '../support/synth.ts';

const imported = (stack) => SessionRevoker.fromAttributes(stack, 'Imported', { tableName: 'restored', auth });

it("the revoker's alarms see a guard that was made with fromAttributes", () => {
  const template = synthesize(
    (stack) => {
      const table = Table.fromTableName(stack, 'Table', 'restored');
      new SessionRevoker(stack, 'Revoker', { auth, table, serviceName: 'renamed' });
      new SessionGuard(stack, 'Guard', { revoker: imported(stack) });
    },
    { nag: false },
  );
  const guard = propsOf(template, 'AWS::Lambda::Function').find(({ Description }) => Description?.endsWith(' guard'));
  const { SERVICE_NAME, DEPLOYMENT } = guard.Environment.Variables;
  const watched = propsOf(template, 'AWS::CloudWatch::Alarm')
    .flatMap(({ Metrics = [] }) => Metrics.flatMap(({ MetricStat }) => MetricStat?.Metric ?? []))
    .filter(({ Dimensions }) => Dimensions.map(({ Value }) => Value).join() === `${DEPLOYMENT},${SERVICE_NAME}`);
  expect(watched.map(({ MetricName }) => MetricName)).toEqual(
    expect.arrayContaining(['AuthorizerFaults', 'StaleKeys', 'DamagedItems']),
  );
});

describe('synthesis stops at token settings that are too long', () => {
  const audience = Array.from({ length: 110 }, () => crypto.randomUUID());
  const backend = (stack) =>
    new LambdaFunction(stack, 'Backend', { runtime: Runtime.NODEJS_24_X, handler: 'a.b', code: Code.fromInline('1') });

  it.each([
    ['the revoker', (stack) => new SessionRevoker(stack, 'Revoker', { auth: { ...auth, audience } })],
    ['a guard', (stack) => new SessionGuard(stack, 'Guard', { revoker: imported(stack), auth: { audience } })],
    ['your own function', (stack) => imported(stack).grantGuard(backend(stack), { auth: { audience } })],
    ['the parameter', (stack) => new SessionRevoker(stack, 'R', { auth: { ...auth, audience }, parameterName: '/a' })],
  ])('for %s', (_, build) => expect(() => synthesize(build, { nag: false })).toThrow(/4096/));
});
