import { Metrics } from '@aws-lambda-powertools/metrics';
import { readEnv, text } from './env.ts';
import { serviceName } from './log.ts';
import { METRIC_NAMESPACE, METRIC_UNITS, type MetricName } from './metric-names.ts';

// No dimension varies with the request: each tenant would otherwise be a set of billed metrics.
const defaultDimensions = { deployment: readEnv({ DEPLOYMENT: text }).DEPLOYMENT };
const metrics = new Metrics({ namespace: METRIC_NAMESPACE, serviceName, defaultDimensions });

/** Writes one log line in CloudWatch's embedded metric format. */
export function measure(values: Partial<Record<MetricName, number>>): void {
  for (const [name, value] of Object.entries(values)) metrics.addMetric(name, METRIC_UNITS[name as MetricName], value);
  metrics.publishStoredMetrics();
}
