import type { TokenFrom } from '../model/auth-settings.ts';
import { Refusal } from '../model/refusal.ts';

/** The Authorization header that a token in a cookie or in another header stands for, if the request has one. */
export function authorizationFrom(place: TokenFrom, header: (name: string) => string | undefined): string | undefined {
  const token = 'header' in place ? header(place.header.toLowerCase()) : cookieIn(header('cookie') ?? '', place.cookie);
  return token ? `Bearer ${token.replace(/^Bearer +/i, '')}` : undefined;
}

function cookieIn(cookies: string, name: string): string | undefined {
  const named = cookies
    .split(';')
    .map((pair) => pair.trim())
    .filter((pair) => pair.startsWith(`${name}=`));
  // A neighbouring site can set a second one, and nothing shows which is ours.
  if (named.length > 1) throw new Refusal('two_cookies');
  return named[0]?.slice(name.length + 1).replace(/^"(.*)"$/, '$1');
}
