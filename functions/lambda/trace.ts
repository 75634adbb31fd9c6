import { randomUUID } from 'node:crypto';

export interface Trace {
  /** A whole W3C traceparent value. */
  readonly trace_id: string;
  readonly span_id: string;
}

const TRACEPARENT = /^(?!ff)[0-9a-f]{2}-(?!0{32})([0-9a-f]{32})-(?!0{16})[0-9a-f]{16}-([0-9a-f]{2})(?:$|-)/;
const XRAY_ROOT = /Root=1-([0-9a-f]{8})-([0-9a-f]{24})/;

const randomHex = (): string => randomUUID().replaceAll('-', '');

/** Opens a span in the caller's W3C trace, else in the X-Ray trace, else in a new one. */
export function continueTrace(traceparent?: string, xrayHeader?: string): Trace {
  const xray = xrayHeader ?? process.env._X_AMZN_TRACE_ID ?? '';
  const caller = TRACEPARENT.exec(traceparent ?? '');
  const trace = caller?.[1] ?? XRAY_ROOT.exec(xray)?.slice(1).join('') ?? randomHex();
  const flags = caller?.[2] ?? (xray.includes('Sampled=1') ? '01' : '00');
  const span_id = randomHex().slice(16);
  return { trace_id: `00-${trace}-${span_id}-${flags}`, span_id };
}
