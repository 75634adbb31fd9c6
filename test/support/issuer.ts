import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { listen } from '../../infra/local/parts/listen.ts';

/** An OIDC issuer on loopback whose keys and health the test controls. */
export async function startIssuer(suffix = '') {
  const state = { keys: [], down: false, requests: 0, discovery: {} };
  const server = await listen(
    createServer((request, response) => {
      state.requests++;
      const fault = state.faults?.shift();
      if (fault) return fault(response);
      const discovery = { issuer: url, jwks_uri: `${server.url}/keys`, ...state.discovery };
      const documents = {
        '/keys': { keys: state.keys },
        '/.well-known/openid-configuration': discovery,
        '/.well-known/ssf-configuration': state.sharedSignals,
      };
      const document = documents[request.url];
      response.writeHead(state.down ? 503 : document ? 200 : 404).end(JSON.stringify(document));
    }),
  );
  const url = server.url + suffix;

  /** Publishes a new key, and returns a function that signs with it. */
  async function addKey(alg = 'RS256', header = { kid: crypto.randomUUID() }) {
    const { publicKey, privateKey } = await generateKeyPair(alg);
    state.keys.push({ ...(await exportJWK(publicKey)), ...header });
    return (claims, more) =>
      new SignJWT({ iss: url, aud: 'api', sub: 'ann', exp: Math.floor(Date.now() / 1000) + 600, ...claims })
        .setProtectedHeader({ alg, ...header, ...more })
        .sign(privateKey);
  }
  return { url, state, addKey, sign: await addKey(), close: server.close };
}
