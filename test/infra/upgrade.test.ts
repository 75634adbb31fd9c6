import { readFileSync } from 'node:fs';
import { App, Duration, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { MockIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Rule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { describe, expect, it } from 'vitest';
import { SessionGuard, SessionRevoker } from '../../infra/index.ts';
import { scratchDir } from '../support/scratch.ts';
import { auth, propsOf, synthesize } from '../support/synth.ts';

function named(stackName, props) {
  const stack = new Stack(new App({ outdir: scratchDir() }), 'Mine', { stackName });
  new SessionGuard(stack, 'Guard', {
    revoker: new SessionRevoker(stack, 'Revoker', { auth, tenants: ['acme'], ...props }),
  });
  return stack;
}

describe('a released stack', () => {
  // Each resource of the first release that holds data or has an address, with the properties that would replace it.
  const released = JSON.parse(readFileSync(new URL('./released-resources.json', import.meta.url), 'utf8'));

  it.each([undefined, 'prod'])('with the stackName %s has none of them replaced', (stackName) => {
    const { Resources } = Template.fromStack(named(stackName)).toJSON();
    for (const [id, { Type, ...fixed }] of Object.entries(released)) {
      const { Properties = {} } = Resources[id];
      expect([Resources[id].Type, ...Object.keys(fixed).map((name) => Properties[name] ?? null)]).toEqual([
        Type,
        ...Object.values(fixed),
      ]);
    }
  });
});

describe('two stacks that differ only in stackName', () => {
  it('share no name with namesFromStackName, and are warned without it', () => {
    const namesOf = (stackName) => {
      const template = Template.fromStack(named(stackName, { namesFromStackName: true }));
      return [
        propsOf(template, 'AWS::Events::EventBus')[0].Name,
        propsOf(template, 'AWS::Logs::ResourcePolicy')[0].PolicyName,
      ];
    };
    const prod = namesOf('prod');
    expect(namesOf('test').filter((name) => prod.includes(name))).toEqual([]);
    const warnings = (stack) =>
      Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('namesFromStackName')).length;
    expect([named('prod'), named('prod', { namesFromStackName: false }), named()].map(warnings)).toEqual([1, 0, 0]);
  });
});

describe('the table', () => {
  it('can be adopted, and nothing uses it before its check', () => {
    const template = synthesize((stack) => {
      new SessionRevoker(stack, 'Revoker', { auth, tenants: ['a'], table: Table.fromTableName(stack, 'Old', 'kept') });
    });
    const [check] = Object.keys(template.findResources('Custom::SessionRevokerTableCheck'));
    const users = Object.values(template.findResources('AWS::Lambda::Function')).filter(
      (fn) => fn.Properties.Environment?.Variables.TABLE_NAME,
    );
    expect(
      new Set(users.map((fn) => `${fn.Properties.Environment.Variables.TABLE_NAME} ${fn.DependsOn.includes(check)}`)),
    ).toEqual(new Set(['kept true']));
    expect(propsOf(template, 'AWS::DynamoDB::Table')).toEqual([]);
    expect(propsOf(template, 'AWS::Lambda::EventSourceMapping')[0].EventSourceArn).toEqual({
      'Fn::GetAtt': [check, 'StreamArn'],
    });
    expect(propsOf(template, 'Custom::SessionRevokerTenants')).toMatchObject([{ TableName: 'kept' }]);
  });

  it('of a trial goes with its stack, like everything else', () => {
    const template = synthesize((stack) => {
      new SessionGuard(stack, 'Guard', { revoker: new SessionRevoker(stack, 'Revoker', { auth, trial: true }) });
    });
    expect(JSON.stringify(template)).not.toMatch(
      /"Retain|"DeletionProtectionEnabled":true|ApiGateway::Account|AccessLogSetting/,
    );
    expect(propsOf(template, 'Custom::S3AutoDeleteObjects')).toHaveLength(1);
  });
});

describe('across stacks', () => {
  const guarded = (stack, authorizer) =>
    new RestApi(stack, 'Shop').root.addMethod('GET', new MockIntegration(), { authorizer });
  function service(stack, guardProps) {
    const home = new Stack(stack.node.root, 'Service');
    const revoker = new SessionRevoker(home, 'Revoker', { auth });
    return { revoker, guard: new SessionGuard(home, 'Guard', { revoker, ...guardProps }) };
  }

  it("a rule can target the revoke function with the revoker's queue", () => {
    const build = (stack) => {
      const { revokeFunction, deadLetterQueue } = service(stack).revoker;
      new Rule(stack, 'Rule', {
        eventPattern: { source: ['hr'] },
        targets: [new LambdaFunction(revokeFunction, { deadLetterQueue })],
      });
    };
    expect(JSON.stringify(propsOf(synthesize(build, { nag: false }), 'AWS::Events::Rule'))).toMatch(
      /ImportValue.*DeadLetters/,
    );
  });

  it('a REST authorizer says where it belongs', () => {
    expect(() => synthesize((stack) => guarded(stack, service(stack).guard.restAuthorizer()))).toThrow(
      /restAuthorizer\(scope\) with the stack Test/,
    );
  });

  it.each([
    [
      "in the API's stack",
      (stack, props) =>
        new SessionGuard(stack, 'Guard', { revoker: service(stack).revoker, ...props }).restAuthorizer(),
    ],
    ['in another', (stack, props) => service(stack, props).guard.restAuthorizer(stack)],
  ])('a guard %s gets a new deployment when its cache is removed', (_, authorizerOf) => {
    const [cached, plain] = [{ cacheTtl: Duration.minutes(5) }, {}].map((props) =>
      synthesize((stack) => guarded(stack, authorizerOf(stack, props)), { nag: false }),
    );
    const deploymentOf = (template) => Object.keys(template.findResources('AWS::ApiGateway::Deployment'));
    expect(deploymentOf(plain)).not.toEqual(deploymentOf(cached));
    expect(JSON.stringify(propsOf(plain, 'AWS::Lambda::Permission'))).toContain('/authorizers/');
  });
});

it("lets only this account's events into the audit log", () => {
  const [policy] = propsOf(Template.fromStack(named()), 'AWS::Logs::ResourcePolicy');
  expect(JSON.stringify(policy.PolicyDocument)).toMatch(/aws:SourceAccount.*AWS::AccountId/);
});
