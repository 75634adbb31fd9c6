import http from 'node:http';
import https from 'node:https';
import { type Backoff, pauseMs } from '../lib/backoff.ts';
import { firstReply } from '../lib/retry.ts';

const TIMEOUT_MS = 2500;
const MAX_BYTES = 1024 * 1024;
const BACKOFF: Backoff = { firstMs: 100, capMs: 400 };

interface Reply {
  readonly status: number;
  readonly text: string;
}

/**
 * Gets a JSON document, following no redirect. A broken connection, a 429 or a 5xx is retried up to `retries` times,
 * all within one time limit. Each error names the URL.
 */
export async function getJson(url: string, retries = 0): Promise<Record<string, unknown>> {
  const end = performance.now() + TIMEOUT_MS;
  for (let retry = 0; ; retry++) {
    const leftMs = end - performance.now();
    const patienceMs = retry < retries ? TIMEOUT_MS / 2 : Infinity;
    const reply = await firstReply((signal) => get(url, signal), leftMs, patienceMs).catch((error: Error) => error);
    if (!reply) throw new Error(`${url} gave no answer in ${TIMEOUT_MS} ms`);
    if (!(reply instanceof Error) && reply.status === 200) return documentIn(url, reply.text);
    const mayPass = reply instanceof Error || reply.status === 429 || reply.status >= 500;
    if (!mayPass || retry === retries) {
      throw new Error(reply instanceof Error ? `${url} failed: ${whyOf(reply)}` : `${url} answered ${reply.status}`);
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs(BACKOFF, retry + 1)));
  }
}

/** An error for several addresses at once has no message. */
const whyOf = ({ message, code }: NodeJS.ErrnoException): string | undefined => message || code;

function documentIn(url: string, text: string): Record<string, unknown> {
  if (text.length > MAX_BYTES) throw new Error(`${url} is too large`);
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(`${url} is not JSON`);
  }
}

/** It avoids fetch, whose first use adds tens of ms to a cold start. */
async function get(url: string, signal: AbortSignal): Promise<Reply> {
  const target = new URL(url);
  // A connection kept through a frozen Lambda is likely to be dead. The agent stays Node's own, which knows the proxy.
  const headers = { Accept: 'application/json', 'User-Agent': 'session-revoker', Connection: 'close' };
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    (target.protocol === 'http:' ? http : https).get(target, { headers, signal }, resolve).on('error', reject);
  });
  const status = response.statusCode ?? 0;
  let text = '';
  if (status === 200) {
    for await (const chunk of response.setEncoding('utf8')) {
      text += chunk;
      if (text.length > MAX_BYTES) break;
    }
  }
  response.destroy();
  return { status, text };
}
