import { Duration } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import {
  type Alarm,
  AlarmStatusWidget,
  Dashboard,
  GraphWidget,
  type IMetric,
  MathExpression,
  Metric,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { FilterPattern, type ILogGroup, MetricFilter } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { METRIC_NAMESPACE, type MetricName } from '../../functions/lambda/metric-names.ts';
import { DEFAULT_SERVICE } from '../../functions/model/problems.ts';
import { receivedSignals } from '../api/signals.ts';
import type { Publisher } from '../events/publisher.ts';
import type { Settings } from '../props/revoker.ts';

export interface Watched {
  readonly api: RestApi;
  readonly tableName: string;
  readonly accessLog?: ILogGroup;
  readonly publisher: Publisher;
  readonly deadLetters: IQueue;
  readonly auditDeadLetters: IQueue;
}

interface AlarmSpec {
  readonly name: string;
  readonly metric: Metric | MathExpression;
  readonly meaning: string;
  readonly threshold?: number;
  readonly minutes?: number;
}

const period = Duration.minutes(1);

/** An alarm that tells the topic, if there is one. Each has a section of its name in docs/runbook.md. */
export function runbookAlarm(scope: Construct, { alarmTopic }: Settings, spec: AlarmSpec): Alarm {
  const { name, metric, meaning, threshold = 1, minutes = 1 } = spec;
  const alarm = metric.createAlarm(scope, name, {
    alarmDescription: `${meaning} See ${name} in session-revoker's docs/runbook.md.`,
    threshold,
    evaluationPeriods: minutes,
    treatMissingData: TreatMissingData.NOT_BREACHING,
  });
  if (alarmTopic) alarm.addAlarmAction(new SnsAction(alarmTopic));
  return alarm;
}

/** Requests to a signal route that never reached its function. Only the access log shows them. */
function blockedSignals(scope: Construct, accessLog: ILogGroup, { deployment }: Settings): Metric {
  const errors = ['THROTTLED', 'WAF_FILTERED'].map((type) => FilterPattern.stringValue('$.error', '=', type));
  return new MetricFilter(scope, 'BlockedSignals', {
    logGroup: accessLog,
    filterPattern: FilterPattern.all(
      FilterPattern.stringValue('$.route', '=', '/signals/*'),
      FilterPattern.any(...errors),
    ),
    metricNamespace: METRIC_NAMESPACE,
    // A filter's dimensions can come only from the log line, so the deployment goes in the name.
    metricName: `SignalsBlocked-${deployment}`,
  }).metric({ period, statistic: 'Sum' });
}

/** The alarms and the dashboard. */
export class Monitoring extends Construct {
  readonly alarms: Alarm[];

  constructor(scope: Construct, id: string, watched: Watched, settings: Settings) {
    super(scope, id);
    const { api, publisher } = watched;
    const sum = (namespace: string, metricName: string, dimensionsMap: Record<string, string>): Metric =>
      new Metric({ namespace, metricName, dimensionsMap, period, statistic: 'Sum' });
    const own = (name: MetricName): Metric =>
      sum(METRIC_NAMESPACE, name, { service: settings.serviceName, deployment: settings.deployment });
    // A guard that is made with `fromAttributes` knows only the table, and reports under its name.
    const withGuards = (name: MetricName): MathExpression => {
      const id = name.toLowerCase();
      const imported = sum(METRIC_NAMESPACE, name, { service: DEFAULT_SERVICE, deployment: watched.tableName });
      const usingMetrics = { [id]: own(name), [`${id}_imported`]: imported };
      return new MathExpression({ label: name, expression: `SUM([${id}, ${id}_imported])`, usingMetrics, period });
    };
    const sixHours = { period: Duration.hours(6) };
    const ofStream = (name: string): Metric =>
      sum('AWS/Lambda', name, { EventSourceMappingUUID: publisher.mapping.eventSourceMappingId });
    const waiting = (queue: IQueue): Metric => queue.metricApproximateNumberOfMessagesVisible({ period });

    const serverErrors = api.metricServerError({ period });
    const lag = publisher.function.metric('IteratorAge', { period, statistic: 'Maximum' });
    const failedBatches = new MathExpression({
      label: 'Stream records given up on',
      expression: 'SUM([kept, dropped])',
      usingMetrics: {
        kept: ofStream('OnFailureDestinationDeliveredEventCount'),
        dropped: ofStream('DroppedEventCount'),
      },
      period,
    });
    const deadLetters = waiting(watched.deadLetters);
    const auditDeadLetters = waiting(watched.auditDeadLetters);

    const alarm = (name: string, metric: Metric | MathExpression, meaning: string, threshold = 1, minutes = 1): Alarm =>
      runbookAlarm(this, settings, { name, metric, meaning, threshold, minutes });
    this.alarms = [
      alarm('ServerErrors', serverErrors, 'The API answered 5xx.'),
      alarm('AuthorizerFaults', withGuards('AuthorizerFaults'), 'A guard or the authorizer could not decide.'),
      alarm(
        'StaleKeys',
        withGuards('StaleKeys'),
        "The provider's signing keys cannot be fetched, and old ones are in use.",
      ),
      alarm('DamagedItems', withGuards('DamagedItems'), 'The table holds a damaged item.'),
      alarm('Unprocessed', own('Unprocessed'), 'Some IDs may not have been revoked.'),
      alarm('StreamLag', lag, 'Revocation events are over a minute late.', 60_000, 3),
      alarm('DeadLetters', deadLetters, 'An asynchronous revocation was not carried out.'),
      alarm('FailedBatches', failedBatches, 'Revocation events were not published.'),
      alarm('AuditDeadLetters', auditDeadLetters, 'Revocation events did not reach the audit log.'),
    ];
    if (settings.idleTimeout) {
      const meaning = 'A guard cannot record activity, so its users will be signed out as idle.';
      this.alarms.push(alarm('ActivityNotRecorded', withGuards('ActivityNotRecorded'), meaning));
    }
    const receives = receivedSignals(settings).length > 0;
    if (receives) {
      this.alarms.push(alarm('SignalsLost', own('SignalsLost'), 'A signal from the provider could not be stored.'));
      const onlyUnmatched = new MathExpression({
        label: 'Unmatched signals, while none matches',
        expression: 'IF(FILL(matched, 0) > 0, 0, FILL(unmatched, 0))',
        usingMetrics: { matched: own('Signals').with(sixHours), unmatched: own('SignalsUnmatched').with(sixHours) },
        ...sixHours,
      });
      // One or two can be the logouts of users who never called a guarded API.
      this.alarms.push(alarm('SignalsUnmatched', onlyUnmatched, 'No signal from the provider matches a session.', 3));
    }
    if (receives && watched.accessLog) {
      const blocked = blockedSignals(this, watched.accessLog, settings);
      this.alarms.push(alarm('SignalsBlocked', blocked, 'The gateway or the web ACL turned a signal away.'));
    }
    if (settings.signals?.events) {
      this.alarms.push(
        alarm('SignalStreamStopped', own('SignalStreamStopped'), 'The provider has stopped its stream.'),
      );
    }
    const signals = [
      own('Signals'),
      own('SignalsUnmatched'),
      own('SignalsIgnored'),
      own('SignalsRefused'),
      own('SignalsLost'),
    ];

    const graph = (title: string, ...left: IMetric[]): GraphWidget => new GraphWidget({ title, left, width: 8 });
    const percentiles = ['p50', 'p99'].map((statistic) => own('Latency').with({ statistic, label: statistic }));
    new Dashboard(this, 'Dashboard', {
      widgets: [
        [new AlarmStatusWidget({ alarms: this.alarms, width: 24 })],
        [
          graph('Session IDs', own('Revoked'), own('NotFound'), own('Unprocessed')),
          graph('Bulk revocation, ms', ...percentiles),
          graph(
            'Authorizer and guards',
            withGuards('Refused'),
            withGuards('AuthorizerFaults'),
            withGuards('StaleKeys'),
            withGuards('DamagedItems'),
            withGuards('ActivityNotRecorded'),
          ),
        ],
        [
          graph('API', api.metricCount({ period }), api.metricClientError({ period }), serverErrors),
          graph('Stream lag, ms', lag),
          graph('Dead letters', deadLetters, auditDeadLetters, failedBatches),
        ],
        receives ? [graph('Signals from the provider', ...signals)] : [],
      ],
    });
  }
}
