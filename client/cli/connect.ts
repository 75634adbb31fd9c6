import { isTenantId } from '../../functions/model/values.ts';
import { SessionRevokerClient } from '../client.ts';
import { regionIn } from '../credentials.ts';
import type { Options } from './arguments.ts';

/** A client from the environment and the options. */
export async function connect(options: Options, needs?: 'token' | 'iam'): Promise<SessionRevokerClient> {
  const url = options.url ?? process.env.SESSION_REVOKER_URL;
  if (!url) throw new Error("Set SESSION_REVOKER_URL to the API's base URL, or pass --url.");

  if (!options.iam) {
    if (needs === 'iam') throw new Error('This command uses a route for services. Pass --iam --tenant ID.');
    // Ignoring it would act in another tenant than the one that the user named.
    if (options.tenant !== undefined) throw new Error('--tenant goes with --iam. A token acts in its own tenant.');
    const token = process.env.SESSION_REVOKER_TOKEN;
    if (!token) throw new Error("Set SESSION_REVOKER_TOKEN to an administrator's token, or pass --iam --tenant ID.");
    return new SessionRevokerClient({ url, token });
  }

  if (needs === 'token') throw new Error("This command needs an administrator's SESSION_REVOKER_TOKEN, not --iam.");
  if (!isTenantId(options.tenant)) throw new Error('--iam needs --tenant with a valid tenant ID.');
  // Loaded only here, so that a run with a token does not wait for it.
  const { awsCredentials, configuredRegion } = await import('./aws.ts');
  const region = options.region ?? regionIn(url) ?? (url.startsWith('http:') ? 'us-east-1' : await configuredRegion());
  return new SessionRevokerClient({ url, iam: { tenantId: options.tenant, credentials: awsCredentials, region } });
}
