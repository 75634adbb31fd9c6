import type { SessionRevokerClient } from '../../client.ts';
import { bearerToken } from '../../credentials.ts';
import { attempt, type Finding, fail, pass, passIf, probe } from './finding.ts';
import { REASON } from './round-trip.ts';
import { type ClaimSettings, readToken } from './tokens.ts';

/** Revokes the session of a token that was given for the purpose, and shows that a guarded URL then refuses it. */
export async function* checkGuarded(
  client: SessionRevokerClient,
  url: string,
  token: string,
  auth: ClaimSettings,
): AsyncGenerator<Finding> {
  const visit = async (): Promise<number> =>
    (await probe(url, { headers: { Authorization: `Bearer ${await bearerToken(token)}` } })).response.status;

  const admitted = await attempt('The guarded URL admits the token', async (check) => {
    const status = await visit();
    return passIf(
      status < 400,
      check,
      `It answered ${status} to a GET, so nothing was revoked. The guard's log has the cause of a refusal.`,
    );
  });
  yield admitted;
  if (admitted.result !== 'pass') return;

  const revoked = await attempt("The token's session is revoked", async (check) => {
    const { session } = await readToken(token, auth);
    if (session === undefined) {
      return fail(check, "It has no session claim. Give the stack's settings with --config or --provider.");
    }
    const { failed } = await client.revoke([session], { reason: REASON });
    return passIf(
      failed.length === 0,
      check,
      "It is not stored in your credential's tenant. Is the URL behind a guard of this revoker?",
    );
  });
  yield revoked;
  if (revoked.result !== 'pass') return;

  yield await attempt('The guarded URL refuses it on the next request', async (check) => {
    const status = await visit();
    if (status === 401) return pass(check, '401');
    if (status >= 400) {
      return fail(check, `It answered ${status} and not 401. Remove the authorizer's cache and identity sources.`);
    }
    return fail(
      check,
      'IT WAS ADMITTED. Put the route behind the guard, remove any cacheTtl, and deploy the API again.',
    );
  });
}
