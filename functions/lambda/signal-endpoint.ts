import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { SignalSource } from '../auth/signal-source.ts';
import { allFinished } from '../lib/all-finished.ts';
import { loggable } from '../lib/loggable.ts';
import { Auth, SignalEntry } from '../model/auth-schema.ts';
import { Problem } from '../model/problems.ts';
import { Refusal, type RefusalCause } from '../model/refusal.ts';
import { BadSignal, type Signals } from '../model/signal.ts';
import { isTenantId } from '../model/values.ts';
import { obeySignal } from '../sessions/signal.ts';
import { startCall } from './call.ts';
import type { HttpHandler } from './endpoint.ts';
import { json, readEnv } from './env.ts';
import { traceOf } from './headers.ts';
import { log } from './log.ts';
import { measure } from './metrics.ts';
import { notifier } from './notices.ts';

// Far above any real signal, and far below what would cost time to verify.
const MAX_BODY_BYTES = 64 * 1024;

const env = readEnv({ AUTH: json(Auth), SIGNAL: json(SignalEntry) });
export const signalSettings = env.SIGNAL;

/** Why a signal was not acknowledged. The description is fixed text, safe to send and to log. */
export interface Failure {
  readonly kind: BadSignal['kind'] | 'unverified' | 'no_tenant' | 'fault';
  readonly description: string;
  readonly cause?: RefusalCause;
}

export interface Answer {
  readonly status: number;
  readonly body?: object;
}

/** What differs between the standards. */
export interface Standard {
  readonly sharedSignals?: boolean;
  read(source: SignalSource, event: APIGatewayProxyEvent): Promise<Signals>;
  readonly success: number;
  failure(failure: Failure): Answer;
}

export function bodyOf({ body, isBase64Encoded }: APIGatewayProxyEvent): string {
  const bytes = Buffer.from(body ?? '', isBase64Encoded ? 'base64' : 'utf8');
  if (bytes.length > MAX_BODY_BYTES) throw new BadSignal('The body is over 64 KiB.');
  return bytes.toString();
}

/** Builds a route that the provider calls. It touches the table only after `read` has verified the token. */
export function signalEndpoint(standard: Standard): HttpHandler {
  const source = new SignalSource(env.AUTH, env.SIGNAL, notifier(), standard.sharedSignals);

  return async (event, context) => {
    const request_id = event.requestContext.requestId;
    const about = { request_id, route: `${event.httpMethod} ${event.resource}`, ...traceOf(event) };
    try {
      const { tenant, signals, ignored = 0, stream } = await standard.read(source, event);
      const tenants = signals.length > 0 ? tenantsOf(tenant, event) : [];
      const call = startCall(request_id, context);
      const matched = await allFinished(signals.map((signal) => obeySignal(call, tenants, signal)));
      const unmatched = matched.filter((each) => !each).length;
      log.info('answered', {
        ...about,
        tenant: tenants.join(),
        kinds: signals.map(({ kind }) => kind),
        unmatched,
        ignored,
        ...stream,
      });
      measure({ Signals: signals.length - unmatched, SignalsUnmatched: unmatched, SignalsIgnored: ignored });
      if (stream?.stopped) measure({ SignalStreamStopped: 1 });
      return resultOf({ status: standard.success }, request_id);
    } catch (error) {
      const failure = failureOf(error);
      if (failure.kind === 'fault') log.error('failed', { ...about, error: loggable(error) });
      else log.info('refused', { ...about, refusal: failure.kind, cause: failure.description });
      // Anyone can send a bad token, so only a genuine signal that came to nothing raises the alarm.
      measure(['unverified', 'malformed'].includes(failure.kind) ? { SignalsRefused: 1 } : { SignalsLost: 1 });
      return resultOf(standard.failure(failure), request_id);
    }
  };
}

function tenantsOf(claimed: unknown, { multiValueQueryStringParameters: query }: APIGatewayProxyEvent): string[] {
  const named = claimed ?? query?.tenant_id?.join();
  const tenants = named === undefined ? (env.SIGNAL.tenants ?? [env.AUTH.defaultTenant]) : [named];
  if (tenants.every(isTenantId)) return [...new Set(tenants)];
  throw new BadSignal(
    'The signal names no valid tenant. Add ?tenant_id= to the URL, or tenants to its entry.',
    'unmapped',
  );
}

function failureOf(error: unknown): Failure {
  if (error instanceof Refusal) return { kind: 'unverified', description: error.code, cause: error.code };
  if (error instanceof BadSignal) return { kind: error.kind, description: error.message };
  if (error instanceof Problem) return { kind: 'no_tenant', description: 'The tenant does not exist.' };
  return { kind: 'fault', description: 'The revocation may not be stored. Send it again.' };
}

function resultOf({ status, body }: Answer, requestId: string): APIGatewayProxyResult {
  const content = body && { 'Content-Type': 'application/json', 'Content-Language': 'en' };
  const headers = { ...content, 'Cache-Control': 'no-store', 'X-Request-ID': requestId };
  return { statusCode: status, headers, body: body ? JSON.stringify(body) : '' };
}
