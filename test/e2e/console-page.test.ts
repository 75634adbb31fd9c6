import { hash } from 'node:crypto';
import { Stack } from 'aws-cdk-lib';
import { afterAll, expect, it } from 'vitest';
import { SessionRevoker } from '../../infra/index.ts';
import { startIssuer } from '../support/issuer.ts';
import { useService } from '../support/service.ts';
import { auth } from '../support/synth.ts';

const issuer = await startIssuer();
afterAll(issuer.close);
const service = useService(async () => ({ issuer: issuer.url, config: { console: { clientId: '"><script>' } } }));

async function open() {
  const response = await fetch(`${service.url}/console`);
  return { html: await response.text(), policy: response.headers.get('content-security-policy').split('; '), response };
}

it("allows its own script and style, the API and the provider's token endpoint, and nothing else", async () => {
  const endpoints = { authorization_endpoint: 'https://login.invalid/authorize' };
  issuer.state.discovery = { ...endpoints, token_endpoint: 'https://a;script-src*.invalid/token' };
  expect((await open()).policy).toContain("connect-src 'self'");

  issuer.state.discovery = { ...endpoints, token_endpoint: 'https://tokens.invalid/oauth2/token' };
  const { html, policy, response } = await open();
  const sourceOf = (tag) =>
    `'sha256-${hash('sha256', new RegExp(`<${tag}[^>]*>(.*?)</${tag}>`, 's').exec(html)[1], 'base64')}'`;
  expect(policy).toEqual([
    "default-src 'none'",
    `script-src ${sourceOf('script')}`,
    `style-src ${sourceOf('style')}`,
    "connect-src 'self' https://tokens.invalid",
    "require-trusted-types-for 'script'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ]);
  expect([response.headers.get('content-encoding'), html.includes('"><script>')]).toEqual(['gzip', false]);
});

it('takes no secret as a prop', () => {
  const console = { clientId: '', clientSecret: 's', parameters: { client_secret: 's' } };
  expect(() => new SessionRevoker(new Stack(), 'R', { auth, console })).toThrow(
    /clientId.*client_secret.*clientSecret/s,
  );
});
