import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { RevocationInterruptedError, SessionRevokerClient, SessionRevokerError } from '../../client/index.ts';
import { listen } from '../../infra/local/parts/listen.ts';

const iam = { tenantId: 'acme', region: 'us-east-1', credentials: { accessKeyId: 'a', secretAccessKey: 'b' } };

async function clientOf(status, kind, options = { token: 't', iam }) {
  const answer = vi.fn((_, response) => response.writeHead(status).end(JSON.stringify({ i18n_key: `error.${kind}` })));
  const server = await listen(createServer(answer));
  onTestFinished(server.close);
  return { answer, client: new SessionRevokerClient({ url: server.url, ...options }) };
}

describe('an option that no method takes', () => {
  it.each([
    ['findSessions', [{ user_id: 'alice' }], 'Did you mean userId?'],
    ['pagesOf', [{ device_id: 'x' }], 'Did you mean deviceId?'],
    ['listSessions', ['alice', { state: 'active' }], 'Did you mean status?'],
    ['sessionsOf', ['alice', { IP: '::1' }], 'Did you mean ip?'],
    ['revokeUser', ['alice', { except_session_id: 's' }], 'Did you mean exceptSessionId?'],
    ['revokeUser', ['alice', { except: 's' }], 'Did you mean exceptSessionId?'],
    ['revokeUser', ['alice', 'a reason'], 'must be an object'],
    ['revokeTenant', ['acme', { idempotency_key: 'k' }], 'Did you mean idempotencyKey?'],
    ['revoke', [['s'], { dryRun: true }], 'call check'],
    ['check', [['s'], { onprogress() {} }], 'Did you mean onProgress?'],
    ['scan', ['s', { match: /x/ }], 'no option "match"'],
    ['tokenSettings', [{ signl: 1 }], 'Did you mean signal?'],
    ['register', [{ user_id: 'a' }, { session_id: 's' }], 'no option "session_id"'],
    ['createTenant', [{ tenantId: 'other' }], 'iam.tenantId'],
  ])('stops %s(%j) before any request', async (method, args, message) => {
    const { client, answer } = await clientOf(400, 'bad_request');
    const result = client[method](...args);
    const error = await (result.next?.() ?? result).catch((thrown) => thrown);
    expect([error instanceof SessionRevokerError, error.message]).toEqual([true, expect.stringContaining(message)]);
    expect(answer).not.toHaveBeenCalled();
  });

  it('stops the constructor', () => {
    const url = 'https://api.example.com';
    expect(() => new SessionRevokerClient({ url, token: 't', timeout: 5 })).toThrow('Did you mean timeoutMs?');
    expect(() => new SessionRevokerClient({ url, iam: { ...iam, tenant: 'b' } })).toThrow('Did you mean iam.tenantId?');
  });

  it("is not another method's, which a program may pass along", async () => {
    const { client } = await clientOf(400, 'bad_request');
    await expect(client.check(['s'], { reason: 'shared' })).rejects.toMatchObject({ status: 400 });
  });
});

describe('with a credential that has expired', () => {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const leaked = (pad) => `${part({ alg: 'RS256' })}.${part({ sid: 's', pad: 'x'.repeat(pad) })}.${'s'.repeat(86)}`;

  it.each([
    [401, 'unauthorized', { token: 't' }, 0],
    [401, 'unauthorized', { token: 't' }, 300],
    [403, 'forbidden', { token: 't' }, 300],
    [403, 'invalid_signature', { iam }, 300],
  ])('a %i %s fails a token as it fails an ID', async (status, kind, options, pad) => {
    const { client } = await clientOf(status, kind, options);
    const error = await client.revoke([leaked(pad)]).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RevocationInterruptedError);
    expect(error).toMatchObject({ cause: { kind }, result: { failures: [{ code: 'unprocessed', retryable: true }] } });
    await expect(client.check([leaked(pad)])).rejects.toMatchObject({ kind });
  });
});
