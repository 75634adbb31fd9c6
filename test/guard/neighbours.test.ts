import { createServer } from 'node:http';
import { getConnInfo } from '@hono/node-server/conninfo';
import express from 'express';
import { Hono } from 'hono';
import onHeaders from 'on-headers-1.0';
import serverless from 'serverless-http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { expressGuard, GuardError, honoGuard } from '../../client/guard/index.ts';
import { authorizationOf } from '../../functions/auth/token-from.ts';
import { listen } from '../../infra/local/parts/listen.ts';

// The guard among other people's headers and middleware.

const refusing = { admit: () => Promise.reject(new GuardError('unauthorized', 'session_revoked', 'r1')) };
const HEADERS = { 'content-type': 'application/problem+json', 'www-authenticate': 'Bearer error="invalid_token"' };

describe("Express's refusal arrives whole", () => {
  it('under on-headers 1.0.1', async () => {
    const app = express()
      .use((_, response, next) => next(onHeaders(response, () => {})))
      .use(expressGuard(refusing));
    const server = await listen(createServer(app));
    onTestFinished(server.close);
    const response = await fetch(server.url);
    expect([response.status, Object.fromEntries(response.headers)]).toMatchObject([401, HEADERS]);
    expect(await response.json()).toMatchObject({ request_id: 'r1' });
  });

  it('under serverless-http', async () => {
    const handler = serverless(express().use(expressGuard(refusing)));
    const event = { httpMethod: 'GET', path: '/', headers: {}, requestContext: { identity: {} } };
    expect(await handler(event, {})).toMatchObject({ statusCode: 401, headers: HEADERS });
  });
});

it("Hono's recipe admits under app.request(), which has no socket", async () => {
  const admit = vi.fn(async () => ({ user_id: 'alice' }));
  const app = new Hono()
    .use(honoGuard({ admit }, (c) => getConnInfo(c).remote.address))
    .get('/', (c) => c.text(c.get('caller').user_id));
  expect([await (await app.request('/')).text(), admit.mock.calls[0][1].ip]).toEqual(['alice', undefined]);
});

describe('with tokenFrom', () => {
  const found = (sent, cookie) => authorizationOf(sent, { cookie: 'at' }, () => cookie);

  it.each(['Basic dXNlcjpwYXNz', 'AWS4-HMAC-SHA256 Credential=a/b, Signature=c', '', 'Bearer', 'Bearer '])(
    'the cookie counts beside the Authorization header %j',
    (sent) => expect(found(sent, 'at=a.b.c')).toBe('Bearer a.b.c'),
  );

  it.each(['Bearer x.y.z', 'bearer not-a-jwt', 'Basic a,Bearer x.y.z'])('%j wins over the cookie', (sent) =>
    expect(found(sent, 'at=a.b.c')).toBe(sent),
  );

  it.each(['Bearer%20a.b.c', 'a%2Eb%2ec', '%22a.b.c%22'])('the cookie %s is decoded', (value) =>
    expect(found(undefined, `other=100%; at=${value}`)).toBe('Bearer a.b.c'),
  );
});
