export const httpsProxy = process.env.https_proxy || process.env.HTTPS_PROXY;

/** Sends https requests through HTTPS_PROXY, except to the hosts in NO_PROXY. Node's own fetch ignores both. */
export async function applyProxy(): Promise<void> {
  if (!httpsProxy) return;
  const url = httpsProxy.includes('://') ? httpsProxy : `http://${httpsProxy}`;
  // It is not quoted, since it may hold a password.
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) throw new Error('HTTPS_PROXY must be an http or https URL.');
  const { EnvHttpProxyAgent, setGlobalDispatcher } = (await import('undici')).default;
  // Plain http is only ever for loopback, and would show the token to the proxy.
  setGlobalDispatcher(new EnvHttpProxyAgent({ httpsProxy: url, httpProxy: '' }));
}
