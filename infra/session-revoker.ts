import { Lazy, Stack } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { EventBus, type IEventBus } from 'aws-cdk-lib/aws-events';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { addEdge } from './api/edge.ts';
import { addPages } from './api/pages.ts';
import { restApi, STAGE } from './api/rest-api.ts';
import { addRoutes } from './api/routes.ts';
import { addSignalRoutes } from './api/signals.ts';
import { AuditLog } from './events/audit-log.ts';
import { directRevoke } from './events/direct-revoke.ts';
import { Publisher } from './events/publisher.ts';
import { importByAttributes, importByParameter, publishParameter, type SessionRevokerAttributes } from './imported.ts';
import { Monitoring } from './operations/monitoring.ts';
import { type Link, linkOf } from './parts/link.ts';
import { busNameOf, settleNames } from './parts/names.ts';
import { deployTogether } from './parts/stacks.ts';
import { deleteWithStack } from './parts/trial.ts';
import { type SessionRevokerProps, type Settings, settingsOf } from './props/revoker.ts';
import { SessionRevokerBase } from './revoker-base.ts';
import { adoptedTable } from './table/adopted-table.ts';
import { backfill } from './table/backfill.ts';
import { prepareTable, warnOfDefaultTenant } from './table/prepare-table.ts';
import { sessionTable } from './table/table.ts';

/**
 * The whole service: its table, its API, its events and its alarms.
 *
 * @example
 * const revoker = new SessionRevoker(stack, 'Revoker', {
 *   auth: { issuer: 'https://login.example.com/', audience: 'my-api', defaultTenant: 'main' },
 * });
 * revoker.grantGuard(backend, { registerOnFirstSight: true });
 */
export class SessionRevoker extends SessionRevokerBase {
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
  /** Finishes putting sessions from before an upgrade into the tenant's list. */
  readonly backfillFunction: IFunction;
  readonly alarms: readonly IAlarm[];
  /** The props with their defaults filled in. */
  readonly settings: Settings;
  readonly link: Link;

  constructor(scope: Construct, id: string, props: SessionRevokerProps) {
    super(scope, id);
    const settings = settingsOf(props, `${Stack.of(this).stackName}-${this.node.addr.slice(-8)}`);
    const adopted = settings.table && adoptedTable(this, settings.table, settings);
    const table = adopted?.table ?? sessionTable(this, settings);
    const ofTable = [...this.node.children];
    const link = { ...linkOf(table, settings), tableCheck: adopted?.check };

    const { api, accessLog } = restApi(this, settings);
    addRoutes(this, api, link, settings);
    addSignalRoutes(this, api, link, settings);
    addPages(this, api, settings);
    addEdge(this, api, settings);
    const direct = directRevoke(this, link, settings);

    prepareTable(this, link, settings);
    this.backfillFunction = backfill(this, link);

    const eventBus = settings.eventBus ?? new EventBus(this, 'Bus', { eventBusName: busNameOf(settings) });
    const audit = new AuditLog(this, 'Audit', table, eventBus, settings);
    const publisher = new Publisher(this, 'Publisher', table, eventBus, settings);
    // An event that is published before the rule exists would miss the audit log.
    publisher.mapping.node.addDependency(audit);
    const watched = {
      api,
      tableName: table.tableName,
      accessLog,
      publisher,
      deadLetters: direct.queue,
      auditDeadLetters: audit.undelivered,
    };

    settleNames(this, settings);
    warnOfDefaultTenant(this, settings);
    if (settings.trial) deleteWithStack(this);
    if (adopted) {
      const others = this.node.children.filter((child) => !ofTable.includes(child));
      for (const child of others) child.node.addDependency(adopted.check);
    }

    const monitoring = new Monitoring(this, 'Monitoring', watched, settings);
    if (adopted) monitoring.node.addDependency(adopted.check);
    this.alarms = monitoring.alarms;
    this.settings = settings;
    this.table = table;
    this.link = link;
    this.api = api;
    this.revokeFunction = direct.fn;
    this.deadLetterQueue = direct.queue;
    this.eventBus = eventBus;
    this.auditLog = audit.logGroup;
    this.publisherFunction = publisher.function;
    this.failedBatches = publisher.failedBatches;
    if (settings.parameterName !== undefined) {
      // The parameter goes last, so that no app can import a lease that revocations do not yet wait for.
      const others = [...this.node.children];
      publishParameter(this, settings.parameterName, api.restApiId).node.addDependency(...others);
    }
  }

  /** The base URL of the API, on the custom domain if there is one. */
  get url(): string {
    return this.settings.domain ? `https://${this.settings.domain.domainName}/` : this.stageUrl;
  }

  /** Where the console is served, if it is on. It is the redirect URI of the console's OAuth client. */
  get consoleUrl(): string {
    return `${this.url}console`;
  }

  protected get restApiId(): string {
    return this.api.restApiId;
  }

  /**
   * The stage waits for the authorizer, and so for a user pool, which could then not refer to the stage. Other stacks
   * keep the reference, because they import it and an export that is in use cannot be removed.
   */
  protected override get stageName(): string {
    return Lazy.uncachedString({
      produce: ({ scope }) => (deployTogether(scope, this) ? STAGE : this.api.deploymentStage.stageName),
    });
  }

  /** A revoker that another app has deployed in this account and region, by the `parameterName` that it was given. */
  static fromParameterName(scope: Construct, id: string, parameterName: string): SessionRevokerBase {
    return importByParameter(scope, id, parameterName);
  }

  /** A revoker that another app has deployed in this account and region, by its settings. */
  static fromAttributes(scope: Construct, id: string, attributes: SessionRevokerAttributes): SessionRevokerBase {
    return importByAttributes(scope, id, attributes);
  }
}
