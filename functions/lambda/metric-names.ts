export const METRIC_NAMESPACE = 'SessionRevoker';

/** Every metric and its unit. The functions write them, and the dashboard and alarms read them. */
export const METRIC_UNITS = {
  Revoked: 'Count',
  NotFound: 'Count',
  Unprocessed: 'Count',
  Latency: 'Milliseconds',
  Refused: 'Count',
  AuthorizerFaults: 'Count',
  StaleKeys: 'Count',
  DamagedItems: 'Count',
  ActivityNotRecorded: 'Count',
  Signals: 'Count',
  SignalsUnmatched: 'Count',
  SignalStreamStopped: 'Count',
  SignalsIgnored: 'Count',
  SignalsRefused: 'Count',
  SignalsLost: 'Count',
} as const;

export type MetricName = keyof typeof METRIC_UNITS;
