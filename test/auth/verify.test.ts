import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { createVerifier } from '../../functions/auth/verify.ts';
import { startIssuer } from '../support/issuer.ts';

const issuer = await startIssuer('/');
afterAll(issuer.close);

const verify = async (settings, claims, from = issuer, sign = from.sign) =>
  createVerifier({ issuer: from.url, audience: 'api', ...settings })(`Bearer ${await sign(claims)}`);
const ann = { tenant: 'acme', user: 'ann', session: 's1', administrator: true };
const cognito = {
  aud: undefined,
  client_id: 'api',
  token_use: 'access',
  'cognito:groups': ['admin'],
  'custom:tenant_id': 'acme',
  origin_jti: 's1',
};

describe('token shapes', () => {
  it.each([
    [{}, { tenant_id: 'acme', roles: ['admin'], sid: 's1' }],
    [{ provider: 'cognito' }, cognito],
    [{ provider: 'auth0' }, { aud: ['api', 'userinfo'], org_id: 'acme', permissions: ['admin'], sid: 's1' }],
    [{ provider: 'okta' }, { tenant_id: 'acme', groups: ['Everyone', 'admin'], sid: 's1' }],
    [{ provider: 'entra' }, { tid: 'acme', oid: 'ann', sub: 'pairwise', roles: ['admin'], sid: 's1' }],
    [{ provider: 'keycloak' }, { tenant_id: 'acme', realm_access: { roles: ['admin'] }, sid: 's1' }],
    [
      { claims: { roles: 'https://example.com/roles', tenant: 'org.id', session: ['a.b', 'id'] } },
      { 'https://example.com/roles': ['admin'], org: { id: 'acme' }, 'a.b': { id: 's1' } },
    ],
    [
      { claims: { roles: 'scope' }, adminRole: 'sessions:revoke', defaultTenant: 'acme' },
      { scope: 'openid sessions:revoke', sid: 's1' },
    ],
    [{ defaultTenant: 'other' }, { tenant_id: 'acme', roles: 'admin', sid: 's1' }],
  ])('reads %j', async (settings, claims) => {
    expect(await verify(settings, claims)).toEqual(ann);
  });

  it.each([
    [{ token_use: 'id', aud: 'api' }, 'not_an_access_token'],
    [{ client_id: 'other', aud: 'api' }, 'wrong_client_id'],
  ])('refuses a Cognito token with %j', async (wrong, cause) => {
    await expect(verify({ provider: 'cognito' }, { ...cognito, ...wrong })).rejects.toThrow(cause);
  });

  it('does not put a token with a bad tenant in the default tenant', async () => {
    await expect(verify({ defaultTenant: 'acme' }, { tenant_id: '' })).rejects.toMatchObject({ kind: 'forbidden' });
  });

  it('dates the login by auth_time, else by iat', async () => {
    expect((await verify({}, { tenant_id: 'a', auth_time: 5, iat: 9 })).at).toBe(5000);
    expect((await verify({}, { tenant_id: 'a', iat: 9 })).at).toBe(9000);
  });
});

describe('signing keys', () => {
  async function ownIssuer(discovery) {
    const own = await startIssuer();
    onTestFinished(own.close);
    own.state.discovery = discovery;
    return own;
  }

  it.each(['PS256', 'ES384', 'EdDSA'])('may be %s', async (alg) => {
    expect((await verify({}, { tenant_id: 'a' }, issuer, await issuer.addKey(alg))).user).toBe('ann');
  });

  it('are each tried when the token names none', async () => {
    expect((await verify({}, { tenant_id: 'a' }, issuer, await issuer.addKey('RS256', {}))).user).toBe('ann');
  });

  it('come from an explicit URL without discovery', async () => {
    const own = await ownIssuer({ issuer: 'broken' });
    expect((await verify({ jwksUri: `${own.url}/keys` }, { tenant_id: 'a' }, own)).user).toBe('ann');
  });

  it.each([
    [{ issuer: 'https://other.invalid' }, 'another issuer'],
    [{ jwks_uri: 'file:///keys.json' }, 'not https'],
  ])('are unavailable when discovery says %j', async (discovery, cause) => {
    const failure = { name: 'KeysUnavailable', message: expect.stringContaining(cause) };
    await expect(verify({}, { tenant_id: 'a' }, await ownIssuer(discovery))).rejects.toMatchObject(failure);
  });
});
