import { Duration } from 'aws-cdk-lib';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { expect, onTestFinished } from 'vitest';
import { ProviderSignOut } from '../../infra/index.ts';
import { Lambda } from '../../infra/local/lambda/lambda.ts';
import { Template } from '../../infra/local/parts/template.ts';
import { CONFIGURABLE, synthesizeLocalStack } from '../../infra/local/stack/synthesize.ts';
import { ISSUER_PATHS, POOL } from './provider-stand-ins.ts';
import { scratchDir } from './scratch.ts';

/** The local stack with a `ProviderSignOut`. */
export function assemblyWithSignOut(guards) {
  const assembly = scratchDir();
  synthesizeLocalStack(assembly, { ...CONFIGURABLE, deadline: Duration.seconds(20) }, guards, (stack, revoker) => {
    new ProviderSignOut(stack, 'Out', {
      revoker,
      provider: 'keycloak',
      secret: Secret.fromSecretNameV2(stack, 'S', 'idp'),
    });
  });
  return assembly;
}

/** A new instance of the real bundle, with the construct's settings and these laid over. */
export function signOutFunction(service, world, provider, settings) {
  const template = new Template(service.template.directory, {});
  const [{ id, props }] = template.functionsOf('sign-out');
  const { Variables } = props.Environment;
  Variables.TABLE_NAME = service.tableName;
  Variables.SIGN_OUT = JSON.stringify({
    ...JSON.parse(Variables.SIGN_OUT),
    provider,
    issuer: world.url + ISSUER_PATHS[provider],
    graphUrl: world.url,
    pool: { userPoolId: POOL, tracksSessions: true },
    singleTenant: true,
    requestsPerSecond: 1000,
    sender: crypto.randomUUID(),
    ...settings,
  });
  const environment = { AWS_ENDPOINT_URL: world.url, AWS_ENDPOINT_URL_DYNAMODB: service.proxy.url };
  const lambda = new Lambda(template, environment, (line) => service.logs.push(line));
  onTestFinished(() => lambda.close());

  /** Delivers events in one batch, and gives each one's recorded outcome. */
  return async (details, ApproximateReceiveCount = '1') => {
    const events = details.map((detail) => ({ ...detail, id: crypto.randomUUID() }));
    const Records = events.map((detail) => ({
      messageId: detail.id,
      body: JSON.stringify({ detail }),
      attributes: { ApproximateReceiveCount },
    }));
    const { payload } = await lambda.invoke(id, { Records });
    const lines = () => events.map(({ id }) => service.logs.find((line) => line.includes(id)));
    await expect.poll(lines).not.toContain(undefined);
    const outcomes = lines().map((line) => JSON.parse(line));
    expect(outcomes).toMatchObject(
      events.map(({ tenant_id, user_id }) => ({ tenant_id, provider, ...(user_id && { user_id }) })),
    );
    const kept = outcomes.filter(
      ({ outcome }) => outcome === 'deferred' || (outcome === 'given_up' && world.queueIsDown),
    );
    expect(payload.batchItemFailures).toEqual(kept.map(({ event_id }) => ({ itemIdentifier: event_id })));
    return outcomes.map(({ outcome, cause, ended }) => `${outcome}: ${cause ?? ended}`);
  };
}
