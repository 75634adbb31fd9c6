import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { AwsClient } from 'aws4fetch';
import { describe, expect, it } from 'vitest';
import { useService } from '../support/service.ts';

const service = useService();
const demo = service.tenant('demo');
const post = async (body, headers, query = '') =>
  service.send('POST', `/admin/sessions/bulk-revoke${query}`, { body, headers, token: await demo.token() });
const BODY = '{"session_ids":["a"],"reason":"é"}';

describe('request bodies', () => {
  it.each([
    ['a form content type', BODY, { 'Content-Type': 'application/x-www-form-urlencoded' }],
    ['no content type', Buffer.from(BODY)],
    ['a byte-order mark', `\ufeff${BODY}`],
    ['UTF-16', Buffer.from(`\ufeff${BODY}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${BODY}`, 'utf16le').swap16()],
    ['a null reason', { session_ids: ['a'], reason: null }],
    ['a reason of 500 emoji', { session_ids: ['a'], reason: '🙁'.repeat(500) }],
    ['exactly 128 KiB', '{"session_ids":["a"]}'.padEnd(128 * 1024)],
  ])('accepts %s', async (_, body, headers) => {
    expect((await post(body, headers)).body.failed).toEqual(['a']);
  });

  it.each([
    [{}, 'session_ids', 'required'],
    [{ session_ids: null }, 'session_ids', 'type'],
    [{ session_ids: 'secret_a' }, 'session_ids', 'type'],
    [{ session_ids: ['a', 'b', 'c', 4] }, 'session_ids[3]', 'type'],
    [{ session_ids: ['a'], dry_run: true }, 'dry_run', 'unknown_field'],
    [{ session_ids: ['a'], toString: 1 }, 'toString', 'unknown_field'],
    [{ session_ids: ['a'], reason: 'x'.repeat(501) }, 'reason', 'range'],
    [{ session_ids: ['a'], reason: '\ud800' }, 'reason', 'format'],
    [['secret_a'], 'body', 'type'],
    ['null', 'body', 'type'],
  ])('names the mistake in %j', async (body, field, code) => {
    const answer = await post(body);
    expect([answer.status, answer.body.errors]).toEqual([400, [{ field, code, description: expect.any(String) }]]);
    expect(answer.body.detail).toContain(field);
    expect(answer.text).not.toContain('secret_a');
  });

  it.each([
    ['no body', undefined, 400, 'POST /admin/sessions/bulk-revoke'],
    ['malformed JSON', '{"session_ids":["secret_a"', 400, 'not valid JSON'],
    ['Latin-1', Buffer.from(BODY, 'latin1'), 400, 'not valid UTF-8'],
    ['a repeated key', '{"session_ids":["a"],"session_\\u0069ds":["b"]}', 400, '"session_ids" twice'],
    ['a prototype key', '{"session_ids":["a"],"__proto__":{}}', 400, '__proto__'],
    ['deep nesting', `{"session_ids":${'['.repeat(60_000)}${']'.repeat(60_000)}}`, 400, 'nested'],
    ['one byte too many', '{"session_ids":["a"]}'.padEnd(128 * 1024 + 1), 413, '128 KiB'],
  ])('explains %s', async (_, body, status, detail) => {
    const answer = await post(body);
    expect([answer.status, answer.body.detail]).toEqual([status, expect.stringContaining(detail)]);
  });

  it('refuses an unknown query parameter, as it does an unknown field', async () => {
    expect((await post(BODY, {}, '?dry_run=1')).body.errors).toMatchObject([{ field: 'dry_run' }]);
  });

  it('refuses a second X-Tenant-ID behind a matching one', async () => {
    const headers = { Authorization: `Bearer ${await demo.token()}`, 'X-Tenant-ID': ['other', 'demo'] };
    const reply = await new Promise((resolve) => {
      request(`${service.url}/admin/sessions/bulk-revoke`, { method: 'POST', headers }, resolve).end(BODY);
    });
    expect((await json(reply)).status).toBe(403);
  });
});

describe('problem documents', () => {
  it('carry every field, and the logs carry the same IDs', async () => {
    const trace = '4bf92f3577b34da6a3ce929d0e0e4736';
    const answer = await post({}, { traceparent: `00-${trace}-00f067aa0ba902b7-01` }, '?x=a%20b');
    const { request_id, trace_id, span_id } = answer.body;
    expect(answer.headers.get('content-type')).toBe('application/problem+json');
    expect(answer.body).toEqual({
      type: '/docs/errors.md#validation_failed',
      title: 'Invalid request',
      status: 400,
      detail: expect.any(String),
      instance: '/admin/sessions/bulk-revoke?x=a+b',
      code: 30101001,
      errors: expect.any(Array),
      i18n_key: 'error.validation_failed',
      i18n_args: { summary: answer.body.detail },
      request_id: answer.headers.get('x-request-id'),
      service: 'session-revoker',
      timestamp: new Date(answer.body.timestamp).toISOString(),
      trace_id: `00-${trace}-${span_id}-01`,
      span_id: expect.stringMatching(/^[0-9a-f]{16}$/),
    });
    expect(await service.logsOf(answer)).toMatchObject([{ request_id, trace_id, span_id, service: 'session-revoker' }]);
  });

  it('have a type that leads to their own section of a page', async () => {
    const link = new URL((await post({})).body.type, service.url);
    const response = await fetch(link);
    expect([response.status, response.headers.get('content-type')]).toEqual([200, 'text/html; charset=utf-8']);
    expect(await response.text()).toContain(`id="${link.hash.slice(1)}"`);
  });

  it('continue the X-Ray trace when the traceparent is unusable', async () => {
    const headers = { traceparent: 'junk', 'X-Amzn-Trace-Id': 'Root=1-5759e988-bd862e3fe1be46a994272793;Sampled=1' };
    expect((await post({}, headers)).body.trace_id).toMatch(/^00-5759e988bd862e3fe1be46a994272793-\w{16}-01$/);
  });

  it.each([
    ['GET', '/nowhere', 403, 'unknown_route_or_unsigned'],
    ['POST', '/signals/backchannel-logout', 403, 'unknown_route_or_unsigned'],
    ['PUT', '/internal/tenants/demo', 403, 'unknown_route_or_unsigned'],
    ['DELETE', '/admin/sessions/bulk', 401, 'unauthorized'],
  ])('come from the gateway too: %s %s', async (method, path, status, kind) => {
    const answer = await service.send(method, path);
    expect([answer.status, answer.headers.get('content-type')]).toEqual([status, 'application/problem+json']);
    expect(answer.body).toMatchObject({
      type: `/docs/errors.md#${kind}`,
      title: expect.any(String),
      status,
      detail: expect.any(String),
      code: expect.any(Number),
      i18n_key: `error.${kind}`,
      service: 'session-revoker',
      request_id: answer.headers.get('x-request-id'),
    });
  });

  it.each([{ secretAccessKey: 'wrong' }, { accessKeyId: 'wrong' }, { region: 'eu-west-1' }])(
    'refuse a request signed with %j',
    async (wrong) => {
      const right = { accessKeyId: 'local', secretAccessKey: 'local', region: 'us-east-1', service: 'execute-api' };
      const url = `${service.url}/internal/tenants/demo`;
      const response = await new AwsClient({ ...right, ...wrong }).fetch(url, { method: 'PUT' });
      expect(await response.json()).toMatchObject({ status: 403, i18n_key: 'error.invalid_signature' });
    },
  );
});
