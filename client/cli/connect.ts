import { isTenantId } from '../../functions/model/values.ts';
import { SessionRevokerClient } from '../client.ts';
import { regionIn } from '../credentials.ts';
import type { ClientOptions, IamOptions } from '../options.ts';
import type { Options } from './arguments.ts';

export function urlIn(options: Options): string {
  const url = options.url ?? process.env.SESSION_REVOKER_URL;
  if (!url) throw new Error("Set SESSION_REVOKER_URL to the API's base URL, or pass --url.");
  return url;
}

/** The AWS credentials, if --iam asks for them. */
export async function iamIn(options: Options): Promise<IamOptions | undefined> {
  if (!options.iam) {
    // Ignoring it would act in another tenant than the one that the user named.
    if (options.tenant !== undefined) throw new Error('--tenant goes with --iam. A token acts in its own tenant.');
    return undefined;
  }
  if (!isTenantId(options.tenant)) throw new Error('--iam needs --tenant with a valid tenant ID.');
  const url = urlIn(options);
  // Loaded only here, so that a run with a token does not wait for it.
  const { awsCredentials, configuredRegion } = await import('./aws.ts');
  const region = options.region ?? regionIn(url) ?? (url.startsWith('http:') ? 'us-east-1' : await configuredRegion());
  return { tenantId: options.tenant, credentials: awsCredentials, region };
}

/** The URL and the credential, from the environment and the options. */
export async function connection(options: Options): Promise<ClientOptions> {
  const url = urlIn(options);
  const iam = await iamIn(options);
  if (iam) return { url, iam };
  const token = process.env.SESSION_REVOKER_TOKEN;
  if (!token) throw new Error("Set SESSION_REVOKER_TOKEN to an administrator's token, or pass --iam --tenant ID.");
  return { url, token };
}

export async function connect(options: Options, needs?: 'iam'): Promise<SessionRevokerClient> {
  if (needs && !options.iam) throw new Error('This command uses a route for services. Pass --iam --tenant ID.');
  return new SessionRevokerClient(await connection(options));
}
