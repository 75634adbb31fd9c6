import { ArnFormat, Duration, Stack } from 'aws-cdk-lib';
import type { IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { Rule } from 'aws-cdk-lib/aws-events';
import { EventSourceMapping, type IFunction } from 'aws-cdk-lib/aws-lambda';
import { type ILogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { DETAIL_TYPES, EVENT_SOURCE } from '../functions/events/event.ts';
import type { SignOutSettings } from '../functions/lambda/sign-out-settings.ts';
import { claimLocations, type Provider, usersAuthOf } from '../functions/model/auth-settings.ts';
import { runbookAlarm } from './operations/monitoring.ts';
import { allowKeyVia } from './parts/encryption.ts';
import { allow, waitForPolicies } from './parts/function.ts';
import { allowRule, deadLetterQueue, encryptedQueue } from './parts/queues.ts';
import { storeFunction } from './parts/store-function.ts';
import { refuseFaults } from './props/faults.ts';
import { type ProviderSignOutProps, signOutFaults } from './provider-sign-out-props.ts';

// The least that Lambda allows for a queue. Each instance keeps to its share of the rate.
const INSTANCES = 2;

/** Secrets Manager cannot resolve the partial ARN of a name such as `auth0-secret`, but finds it by that name. */
function secretIdOf({ secretFullArn, secretArn }: ISecret, stack: Stack): string {
  if (secretFullArn) return secretFullArn;
  const { account, region, resourceName = '' } = stack.splitArn(secretArn, ArnFormat.COLON_RESOURCE_NAME);
  if (account === stack.account && region === stack.region) return resourceName;
  refuseFaults('ProviderSignOut', [
    /-[^-]{6}$/.test(resourceName) &&
      'a secret whose name ends in a hyphen and six characters needs Secret.fromSecretCompleteArn or fromSecretNameV2',
  ]);
  return secretArn;
}

/**
 * Ends sessions and refresh tokens at the identity provider, after they have been revoked here.
 *
 * @example
 * new ProviderSignOut(stack, 'SignOut', { revoker, provider: 'keycloak', secret, singleTenant: true });
 */
export class ProviderSignOut extends Construct {
  readonly function: IFunction;
  /** Holds one line for each outcome, with its `tenant_id` and `user_id`. */
  readonly logGroup: ILogGroup;
  /** The revocations that the provider was never told of. */
  readonly deadLetterQueue: IQueue;
  readonly alarm: IAlarm;

  constructor(scope: Construct, id: string, props: ProviderSignOutProps) {
    super(scope, id);
    refuseFaults('ProviderSignOut', signOutFaults(props));
    const { revoker, secret, userPool } = props;
    const { settings } = revoker;
    const deadLetters = deadLetterQueue(this, 'DeadLetters', settings.encryptionKey);
    const queue = encryptedQueue(this, 'Queue', settings.encryptionKey, {
      // AWS advises six times the function's timeout, in case Lambda throttles it. This is also the pause between
      // tries, and six minutes would leave a sign-out three within its maxAge. A throttled delivery costs one try.
      visibilityTimeout: Duration.seconds(90),
      // The function gives up sooner by itself. This is for a message that crashes it.
      deadLetterQueue: { queue: deadLetters, maxReceiveCount: 12 },
    });
    const rule = new Rule(this, 'Rule', {
      eventBus: revoker.eventBus,
      eventPattern: {
        source: [EVENT_SOURCE],
        resources: [revoker.table.tableArn],
        detailType: [DETAIL_TYPES.session, DETAIL_TYPES.user],
        detail: props.tenants && { tenant_id: props.tenants },
      },
      targets: [{ bind: () => ({ arn: queue.queueArn, deadLetterConfig: { arn: deadLetters.queueArn } }) }],
    });
    for (const target of [queue, deadLetters]) allowRule(target, rule);

    const own = this.#settingsOf(props, deadLetters);
    const fn = storeFunction(this, 'sign-out', {
      bundle: 'sign-out',
      link: { ...revoker.link, logRetention: settings.auditLogRetention ?? RetentionDays.ONE_YEAR },
      access: own.singleTenant ? ['markSignOuts'] : ['markSignOuts', 'queryUsers'],
      timeout: Duration.seconds(60),
      environment: { SIGN_OUT: Stack.of(this).toJsonString(own) },
    });
    allow(fn, ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'], queue.queueArn);
    allow(fn, ['sqs:SendMessage'], deadLetters.queueArn);
    allowKeyVia(fn, settings.encryptionKey?.keyArn, 'sqs');
    if (own.pool && userPool) {
      const ofSessions = own.pool.tracksSessions ? ['AdminRevokeUserSession', 'AdminListUserSessions'] : [];
      const actions = ['ListUsers', 'AdminUserGlobalSignOut', ...ofSessions].map((name) => `cognito-idp:${name}`);
      allow(fn, actions, userPool.userPoolArn);
    } else {
      secret?.grantRead(fn);
    }
    const mapping = new EventSourceMapping(this, 'Messages', {
      target: fn,
      eventSourceArn: queue.queueArn,
      batchSize: 10,
      maxConcurrency: INSTANCES,
      reportBatchItemFailures: true,
    });
    waitForPolicies(mapping, fn);

    this.function = fn;
    this.logGroup = fn.logGroup;
    this.deadLetterQueue = deadLetters;
    this.alarm = runbookAlarm(this, settings, {
      name: 'SignOutDeadLetters',
      metric: deadLetters.metricApproximateNumberOfMessagesVisible({ period: Duration.minutes(1) }),
      meaning: 'A revocation did not reach the identity provider.',
    });
  }

  #settingsOf(props: ProviderSignOutProps, deadLetters: IQueue): SignOutSettings {
    const auth = usersAuthOf(props.revoker.settings.auth, props.revoker.settings.userAuth);
    const provider = (props.provider ?? auth.provider) as Provider;
    const tracksSessions = String(claimLocations(auth).session) === 'sid';
    const userPoolId = provider === 'cognito' ? props.userPool?.userPoolId : undefined;
    return {
      provider,
      issuer: props.issuer ?? auth.issuer,
      secretId: props.secret && secretIdOf(props.secret, Stack.of(this)),
      adminUrl: props.adminUrl,
      graphUrl: props.graphUrl,
      pool: userPoolId === undefined ? undefined : { userPoolId, tracksSessions },
      requestsPerSecond: (props.requestsPerSecond ?? (provider === 'auth0' ? 2 : 5)) / INSTANCES,
      deadLetterQueueUrl: deadLetters.queueUrl,
      sender: this.node.addr.slice(-8),
      maxAgeMs: (props.maxAge ?? Duration.minutes(15)).toMilliseconds(),
      signOutWholeUser: props.signOutWholeUser ?? false,
      singleTenant: props.singleTenant ?? false,
    };
  }
}
