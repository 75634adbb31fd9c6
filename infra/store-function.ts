import { Duration } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { PREFIX, USER_INDEX } from '../functions/store/keys.ts';
import { allowKeyVia } from './encryption.ts';
import { bundledFunction } from './function.ts';
import type { Settings } from './props.ts';

/** Each write is confined to one kind of partition. */
const WRITES = {
  flagSessions: { action: 'BatchWriteItem', prefix: PREFIX.session },
  putSessions: { action: 'PutItem', prefix: PREFIX.session },
  putUsers: { action: 'PutItem', prefix: PREFIX.user },
  putTenants: { action: 'PutItem', prefix: PREFIX.tenant },
  bindTokens: { action: 'PutItem', prefix: PREFIX.token },
  markSignOuts: { action: 'PutItem', prefix: PREFIX.signOut },
} as const;

/** What a function may do to the table besides reading by key. */
export type Access = keyof typeof WRITES | 'queryUsers';

// Beyond the store's deadline: two fetches of signing keys, or a cut-off's wait, and the answer.
const TIMEOUT_SLACK_SECONDS = 6;

export interface StoreFunctionProps {
  readonly bundle: string;
  readonly table: ITable;
  readonly settings: Settings;
  readonly access?: readonly Access[];
  readonly environment?: Record<string, string>;
  readonly timeout?: Duration;
  /** Seconds that it may need besides the usual. */
  readonly extraSeconds?: number;
  readonly deadLetterQueue?: IQueue;
}

/** A function that uses the table. */
export function storeFunction(scope: Construct, id: string, props: StoreFunctionProps): LambdaFunction {
  const { table, settings } = props;
  const deadlineMs = settings.deadline.toMilliseconds();
  const fn = bundledFunction(scope, id, {
    bundle: props.bundle,
    logRetention: settings.logRetention,
    deadLetterQueue: props.deadLetterQueue,
    timeout:
      props.timeout ??
      Duration.seconds(Math.ceil(deadlineMs / 1000) + TIMEOUT_SLACK_SECONDS + (props.extraSeconds ?? 0)),
    environment: {
      SERVICE_NAME: settings.serviceName,
      DEPLOYMENT: settings.deployment,
      TABLE_NAME: table.tableName,
      DEADLINE_MS: String(deadlineMs),
      MAX_LIFETIME_MS: String(settings.maxSessionLifetime.toMilliseconds()),
      RETENTION_MS: String(settings.auditRetention.toMilliseconds()),
      ...props.environment,
    },
  });
  fn.addToRolePolicy(new PolicyStatement({ actions: ['dynamodb:BatchGetItem'], resources: [table.tableArn] }));
  for (const access of props.access ?? []) fn.addToRolePolicy(statementFor(access, table));
  allowKeyVia(fn, settings.encryptionKey, 'dynamodb');
  return fn;
}

function statementFor(access: Access, table: ITable): PolicyStatement {
  if (access === 'queryUsers') {
    const index = `${table.tableArn}/index/${USER_INDEX.name}`;
    return new PolicyStatement({ actions: ['dynamodb:Query'], resources: [index] });
  }
  const { action, prefix } = WRITES[access];
  return new PolicyStatement({
    actions: [`dynamodb:${action}`],
    resources: [table.tableArn],
    conditions: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': [`${prefix}*`] } },
  });
}
