import { App, Stack } from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { expect, it } from 'vitest';
import { ProviderSignOut, SessionGuard, SessionRevoker } from '../../infra/index.ts';
import { scratchDir } from '../support/scratch.ts';
import { propsOf, synthesize } from '../support/synth.ts';

const auth = {
  provider: 'entra',
  issuer: 'https://staff.example/v2.0',
  audience: 'api',
  jwksUri: 'https://staff.example/keys',
};
const userAuth = { provider: 'auth0', issuer: 'https://customers.example/', defaultTenant: 'main' };

it("gives users' settings to guards, signals, sign-out and other apps, with none of the other issuer's keys", () => {
  const template = synthesize(
    (stack) => {
      const signals = { backchannelLogout: { audience: 'app' } };
      const revoker = new SessionRevoker(stack, 'Revoker', {
        auth,
        userAuth,
        signals,
        console: { clientId: 'c' },
        parameterName: '/r',
      });
      new SessionGuard(stack, 'Guard', { revoker });
      new ProviderSignOut(stack, 'SignOut', { revoker, secret: Secret.fromSecretNameV2(stack, 'Secret', 'idp') });
    },
    { nag: false },
  );
  const issuersIn = (props) => [...new Set(JSON.stringify(props).match(/(staff|customers)(?=\.example)/g))].join();
  const trusted = propsOf(template, 'AWS::Lambda::Function').map((fn) => [
    fn.Description?.split(' ')[1],
    issuersIn(fn),
  ]);
  expect(Object.fromEntries(trusted.filter(([, issuers]) => issuers))).toEqual({
    authorizer: 'staff',
    console: 'staff',
    'token-settings': 'staff,customers',
    guard: 'customers',
    'signal-logout': 'customers',
    'sign-out': 'customers',
  });
  expect(issuersIn(propsOf(template, 'AWS::SSM::Parameter'))).toBe('customers');
  expect(propsOf(template, 'Custom::SessionRevokerTenants')).toMatchObject([{ Tenants: ['main'] }]);
});

it.each([
  [{ audience: 'shop', claims: { roles: 'groups' } }, 0],
  [{ ...auth, defaultTenant: undefined }, 0],
  [{ issuer: 'https://third.example/' }, 1],
  [{ claims: { session: 'jti' } }, 1],
  [{ provider: 'cognito' }, 1],
  [{ sessionFromLoginTime: true }, 1],
])('warns of a guard with %j %i times', (overrides, count) => {
  const stack = new Stack(new App({ outdir: scratchDir() }));
  const revoker = SessionRevoker.fromAttributes(stack, 'R', { tableName: 't', auth, userAuth });
  new SessionGuard(stack, 'Guard', { revoker, auth: overrides });
  expect(Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('userAuth'))).toHaveLength(count);
});

it('names what is wrong with userAuth', () => {
  const props = { auth, userAuth: { issuer: 'http://plain.example', audiences: 'shop' } };
  expect(() => new SessionRevoker(new Stack(), 'R', props)).toThrow(
    /userAuth.issuer must be an https.*userAuth.audiences/s,
  );
});
