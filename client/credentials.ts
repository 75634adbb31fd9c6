import { AwsV4Signer } from 'aws4fetch';
import { SessionRevokerError } from './errors.ts';
import type { ClientOptions, IamOptions } from './options.ts';

export const regionIn = (url: string): string | undefined => /^https:\/\/[^/]+\.execute-api\.([\w-]+)\./.exec(url)?.[1];

export async function bearerToken(source: ClientOptions['token']): Promise<string> {
  const supplied = typeof source === 'function' ? await source() : source;
  const token = supplied?.trim().replace(/^Bearer +/i, '') ?? '';
  // Checked here because fetch would quote a bad header, token and all, in its error.
  if (!/^[\x21-\x7e]+$/.test(token))
    throw new SessionRevokerError('The token is empty, or holds spaces or line breaks.');
  return token;
}

export async function signedHeaders(
  iam: IamOptions,
  request: { method: string; url: string; body?: string },
): Promise<Headers> {
  const region = iam.region ?? regionIn(request.url);
  if (!region) throw new SessionRevokerError('The region is needed for signing, and the URL does not show it.');
  const { accessKeyId, secretAccessKey, sessionToken } =
    typeof iam.credentials === 'function' ? await iam.credentials() : iam.credentials;
  const signer = new AwsV4Signer({
    ...request,
    accessKeyId,
    secretAccessKey,
    sessionToken,
    region,
    service: 'execute-api',
  });
  return (await signer.sign()).headers;
}

/** The string claims of a token, unverified. They only decide the order in which IDs are sent. */
export function unverifiedClaimValues(token: string): Set<unknown> {
  try {
    const payload = (token.split('.')[1] ?? '').replaceAll('-', '+').replaceAll('_', '/');
    const values = new Set<unknown>();
    JSON.parse(atob(payload), (_, value) => values.add(value) && value);
    return values;
  } catch {
    return new Set();
  }
}
