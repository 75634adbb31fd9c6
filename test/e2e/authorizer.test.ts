import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, describe, expect, it } from 'vitest';
import { startIssuer } from '../support/issuer.ts';
import { useService } from '../support/service.ts';

const [issuer, stranger] = [await startIssuer(), await startIssuer()];
const service = useService(async () => ({ issuer: issuer.url, audience: 'api' }));
afterAll(() => Promise.all([issuer.close(), stranger.close()]));

const now = () => Math.floor(Date.now() / 1000);
const admin = { tenant_id: 'demo', roles: ['admin'] };
const token = (claims) => issuer.sign({ ...admin, ...claims });
const valid = () => ({ ...admin, iss: issuer.url, aud: 'api', sub: 'ann', exp: now() + 600 });
const call = (bearer, headers) =>
  service.send('DELETE', '/admin/sessions/bulk', { token: bearer, headers, body: { session_ids: ['a'] } });
const causeOf = async (answer) => (await service.logsOf(answer))[0].cause;

async function withForgedClaims() {
  const [header, , signature] = (await token({ roles: [] })).split('.');
  return [header, Buffer.from(JSON.stringify(valid())).toString('base64url'), signature].join('.');
}

async function withSession(user, change) {
  const demo = service.tenant('demo');
  const [sid] = await demo.sessions(1, user);
  await change(demo, sid);
  return token({ sid });
}
const revokeOwn = async (_, sid) =>
  service.send('DELETE', '/admin/sessions/bulk', { token: await token(), body: { session_ids: [sid] } });

describe('the administrator’s authorizer', () => {
  it('is 500 while the signing keys are unreachable, and recovers', async () => {
    issuer.state.down = true;
    const answer = await call(await token());
    expect([answer.status, answer.body.i18n_key]).toEqual([500, 'error.internal_error']);
    expect((await call('malformed')).status).toBe(401);
    issuer.state.down = false;
    expect((await call(await token())).status).toBe(200);
  });

  it.each([
    ['no token', async () => undefined, 'no_bearer_token'],
    ['a malformed token', async () => 'a.b.c', 'ERR_JWS_INVALID'],
    ['an expired token', () => token({ exp: now() - 1 }), 'ERR_JWT_EXPIRED:exp'],
    ['a token not yet valid', () => token({ nbf: now() + 60 }), 'ERR_JWT_CLAIM_VALIDATION_FAILED:nbf'],
    ['no exp', () => token({ exp: undefined }), 'ERR_JWT_CLAIM_VALIDATION_FAILED:exp'],
    ['a wrong issuer', () => token({ iss: `${issuer.url}/` }), 'ERR_JWT_CLAIM_VALIDATION_FAILED:iss'],
    ['a wrong audience', () => token({ aud: 'other' }), 'ERR_JWT_CLAIM_VALIDATION_FAILED:aud'],
    ['no audience', () => token({ aud: undefined }), 'ERR_JWT_CLAIM_VALIDATION_FAILED:aud'],
    ['a wrong signature', withForgedClaims, 'ERR_JWS_SIGNATURE_VERIFICATION_FAILED'],
    ['an unknown key', () => stranger.sign(valid()), 'ERR_JWKS_NO_MATCHING_KEY'],
    ['alg none', async () => new UnsecuredJWT(valid()).encode(), 'ERR_JOSE_ALG_NOT_ALLOWED'],
    [
      'a symmetric algorithm',
      () => new SignJWT(valid()).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(issuer.state.keys[0].n)),
      'ERR_JOSE_ALG_NOT_ALLOWED',
    ],
    ['no user', () => token({ sub: undefined }), 'no_valid_user_claim'],
    ['a session claim that is no ID', () => token({ sid: ['a'] }), 'invalid_session_claim'],
    ['a revoked session', () => withSession('ann', revokeOwn), 'session_revoked'],
    ['an expired session', () => withSession('ann', (demo, sid) => demo.expire(sid)), 'session_expired'],
    ["another user's session", () => withSession('bob', () => {}), 'session_of_other_user'],
  ])('is 401 for %s', async (_, make, cause) => {
    const answer = await call(await make());
    expect([answer.status, answer.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    expect(await causeOf(answer)).toBe(cause);
  });

  it.each([
    ['no roles', { roles: undefined }, {}, 'not_an_administrator'],
    ['other roles', { roles: ['administrator', 'not admin'] }, {}, 'not_an_administrator'],
    ['no tenant', { tenant_id: undefined }, {}, 'no_valid_tenant_claim'],
    ['a tenant that is no ID', { tenant_id: 'demo#1' }, {}, 'no_valid_tenant_claim'],
    ['another X-Tenant-ID', {}, { 'x-TENANT-id': 'other' }, 'tenant_header_differs'],
  ])('is 403 for %s', async (_, claims, headers, cause) => {
    const answer = await call(await token(claims), headers);
    expect([answer.status, await causeOf(answer)]).toEqual([403, cause]);
  });

  it('admits a matching X-Tenant-ID, a lower-case scheme and a session that is not registered', async () => {
    const headers = { 'X-Tenant-ID': 'demo', authorization: `bearer ${await token({ sid: 'unregistered' })}` };
    expect((await call(undefined, headers)).status).toBe(200);
  });

  it('refuses a token that it has admitted, once it expires', async () => {
    let exp;
    let bearer;
    // On a busy machine a short token can expire before its first use, so another is tried.
    const firstUse = async () => {
      exp = now() + 2;
      bearer = await token({ exp });
      return (await call(bearer)).status;
    };
    await expect.poll(firstUse).toBe(200);
    await sleep(exp * 1000 - Date.now() + 10);
    expect((await call(bearer)).status).toBe(401);
  });

  it('follows a key rotation without a restart', async () => {
    issuer.state.keys.length = 0;
    const rotated = await (await issuer.addKey('ES256'))(admin);
    await expect.poll(async () => (await call(rotated)).status).toBe(200);
    expect((await call(await token())).status).toBe(401);
  });
});
