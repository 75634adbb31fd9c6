import { Stack } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { EventBus, type IEventBus } from 'aws-cdk-lib/aws-events';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { type Route, routes } from '../functions/api/routes.ts';
import { AuditLog } from './audit-log.ts';
import { directRevoke } from './direct-revoke.ts';
import { addEdge } from './edge.ts';
import { Monitoring } from './monitoring.ts';
import { report, type SessionRevokerProps, type Settings, settingsOf, tenantFault } from './props.ts';
import { Publisher } from './publisher.ts';
import { restApi } from './rest-api.ts';
import { addRoutes } from './routes.ts';
import { addSignalRoutes } from './signals.ts';
import { sessionTable } from './table.ts';
import { seedTenants } from './tenants.ts';

/** The whole service: its table, its API, its events and its alarms. */
export class SessionRevoker extends Construct {
  readonly api: RestApi;
  readonly table: ITable;
  /** For Step Functions, EventBridge rules and direct invokes. Whoever may invoke it can revoke in every tenant. */
  readonly revokeFunction: IFunction;
  /** Asynchronous calls of `revokeFunction` that ran out of retries. */
  readonly deadLetterQueue: IQueue;
  /** Where each revocation is announced. */
  readonly eventBus: IEventBus;
  readonly auditLog: ILogGroup;
  /** Turns the table's stream into events, and replays an object of `failedBatches`. */
  readonly publisherFunction: IFunction;
  /** Stream batches that could not be published. */
  readonly failedBatches: IBucket;
  readonly alarms: readonly IAlarm[];
  /** The props with their defaults filled in. */
  readonly settings: Settings;

  constructor(scope: Construct, id: string, props: SessionRevokerProps) {
    super(scope, id);
    const settings = settingsOf(props, `${Stack.of(this).stackName}-${this.node.addr.slice(-8)}`);
    const table = sessionTable(this, settings.encryptionKey);
    seedTenants(this, table, settings);

    const api = restApi(this, settings);
    addRoutes(this, api, table, settings);
    addSignalRoutes(this, api, table, settings);
    addEdge(this, api, settings);
    const direct = directRevoke(this, table, settings);

    const eventBus = settings.eventBus ?? new EventBus(this, 'Bus');
    const audit = new AuditLog(this, 'Audit', table, eventBus, settings);
    const publisher = new Publisher(this, 'Publisher', table, eventBus, settings);
    // An event that is published before the rule exists would miss the audit log.
    publisher.mapping.node.addDependency(audit);
    const watched = { api, publisher, deadLetters: direct.queue, auditDeadLetters: audit.undelivered };

    this.alarms = new Monitoring(this, 'Monitoring', watched, settings).alarms;
    this.settings = settings;
    this.table = table;
    this.api = api;
    this.revokeFunction = direct.fn;
    this.deadLetterQueue = direct.queue;
    this.eventBus = eventBus;
    this.auditLog = audit.logGroup;
    this.publisherFunction = publisher.function;
    this.failedBatches = publisher.failedBatches;
  }

  /** The base URL of the API, on the custom domain if there is one. */
  get url(): string {
    return this.settings.domain ? `https://${this.settings.domain.domainName}/` : this.api.url;
  }

  /** Allows registering sessions, in one tenant or, without `tenantId`, in all. */
  grantRegister(grantee: IGrantable, tenantId?: string): Grant {
    return this.#grant(grantee, tenantId, routes.register);
  }

  /** Allows checking sessions, in one tenant or, without `tenantId`, in all. */
  grantCheck(grantee: IGrantable, tenantId?: string): Grant {
    return this.#grant(grantee, tenantId, routes.check);
  }

  /** Allows revoking sessions by ID and by user, in one tenant or, without `tenantId`, in all. */
  grantRevoke(grantee: IGrantable, tenantId?: string): Grant {
    return this.#grant(grantee, tenantId, routes.serviceBulkRevoke, routes.serviceRevokeUser);
  }

  /** Allows creating one tenant or, without `tenantId`, any. */
  grantCreateTenant(grantee: IGrantable, tenantId?: string): Grant {
    return this.#grant(grantee, tenantId, routes.createTenant);
  }

  #grant(grantee: IGrantable, tenantId: string | undefined, ...granted: Route[]): Grant {
    report('grant', [tenantId !== undefined && tenantFault('tenantId', tenantId)]);
    const resourceArns = granted.map(({ method, path }) => {
      const pattern = path.replace('{user_id}', '*').replace('{tenant_id}', () => tenantId ?? '*');
      return this.api.arnForExecuteApi(method, pattern, this.api.deploymentStage.stageName);
    });
    return Grant.addToPrincipal({ grantee, actions: ['execute-api:Invoke'], resourceArns });
  }
}
