import { type AuthSettings, claimLocations } from '../../../functions/model/auth-settings.ts';
import { type Claims, loginIn, type VerifiedLogin } from '../../../functions/model/claims.ts';
import { isoTime } from '../../../functions/model/status.ts';
import { bearerToken } from '../../credentials.ts';
import { unverifiedClaims } from '../../text/unverified.ts';
import { attempt, type Finding, fail, pass, passIf } from './finding.ts';

/** Gives the settings that a token with these claims is read with. */
export type ClaimSettings = (claims: Claims) => Partial<AuthSettings>;

export interface ReadToken extends VerifiedLogin {
  readonly issuedAt: unknown;
}

const RECIPE = "See your provider's recipe in docs/providers.md.";

/** What the service would read from a token. Its signature is not verified. */
export async function readToken(token: string, settingsFor: ClaimSettings): Promise<ReadToken> {
  const claims = unverifiedClaims(await bearerToken(token));
  if (!claims) throw new Error('It is not a JWT. Ask your provider for an access token with the audience of your API.');
  const auth = settingsFor(claims);
  const locations = claimLocations(auth);
  const login = await loginIn(claims, locations, auth).catch(({ message }: Error) => {
    throw new Error(
      `It would be refused: ${message}. Give the stack's settings with --config or --provider. ${RECIPE}`,
    );
  });
  return { ...login, issuedAt: claims.iat };
}

function describe({ user, tenant, session = 'none', at, hasLoginTime }: ReadToken): string {
  const time = at === undefined ? 'none' : isoTime(at) + (hasLoginTime ? '' : ' (from iat)');
  return `user ${user}, tenant ${tenant}, session ${session}, login time ${time}`;
}

/** Says whether a refresh could escape a revocation. */
export async function* checkRefresh(
  tokens: { before: string; after: string },
  auth: ClaimSettings,
): AsyncGenerator<Finding> {
  const read: ReadToken[] = [];
  for (const [when, token] of Object.entries(tokens)) {
    yield await attempt(`The token from ${when} the refresh is readable`, async (check) => {
      read.push(await readToken(token, auth));
      return pass(check, describe(read.at(-1) as ReadToken));
    });
  }
  const [before, after] = read;
  if (!before || !after) return;
  if (before.issuedAt === after.issuedAt) {
    yield fail('The tokens are from different times', 'They have the same iat. Wait a few seconds before you refresh.');
    return;
  }
  const sameUser = before.user === after.user && before.tenant === after.tenant;
  yield passIf(
    sameUser,
    'A refresh keeps the user and the tenant',
    `It changes them, so it escapes revoking the user. ${RECIPE}`,
  );
  yield passIf(
    before.session !== undefined && before.session === after.session,
    'A refresh cannot escape revoking the session',
    `It can: the session ID ${before.session === undefined ? 'is missing' : 'changes'}. Set claims.session or sessionFromLoginTime. ${RECIPE}`,
  );
  yield passIf(
    after.hasLoginTime === true && after.at !== undefined && after.at <= (before.at ?? 0),
    'A refresh cannot escape revoking the user or the tenant',
    `It can, if the session was not yet stored: the login time ${after.hasLoginTime ? 'moves' : 'is missing'}. Set claims.loginTime. ${RECIPE}`,
  );
}
