import type { PageSettings } from '../model/console-settings.ts';
import { isSafeFor, openIdDocument } from './discovery.ts';

/** Where a browser signs in at an issuer. */
export async function signInServer(issuer: string): Promise<NonNullable<PageSettings['server']>> {
  const document = await openIdDocument(issuer);
  const endpoint = (name: string): string => {
    const url = String(document[name]);
    // The origin goes into the page's security policy, where other characters would begin another directive.
    const safe = isSafeFor(issuer, url) && /^[\w.:/[\]-]+$/.test(new URL(url).origin);
    if (!safe) throw new Error(`discovery has no https ${name}`);
    return url;
  };
  const algorithms = document.id_token_signing_alg_values_supported;
  return {
    issuer,
    authorization_endpoint: endpoint('authorization_endpoint'),
    token_endpoint: endpoint('token_endpoint'),
    id_token_signing_alg_values_supported: Array.isArray(algorithms) ? algorithms : undefined,
    authorization_response_iss_parameter_supported: document.authorization_response_iss_parameter_supported === true,
  };
}
