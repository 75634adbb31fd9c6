export const SIGNALS = {
  backchannelLogout: { audience: 'client' },
  events: { audience: 'stream' },
  globalTokenRevocation: { audience: 'https://api.invalid/signals/global-token-revocation', clientId: 'client' },
};

export const LOGOUT = { 'http://schemas.openid.net/event/backchannel-logout': {} };
export const CAEP = 'https://schemas.openid.net/secevent/caep/event-type/';
export const RISC = 'https://schemas.openid.net/secevent/risc/event-type/';
export const secondsAgo = (seconds) => Math.floor(Date.now() / 1000) - seconds;

/** For each kind of signal: `token` signs one as an issuer would, and `post` sends one. */
export function signalSenders(service, issuer) {
  const signer =
    (typ, standard) =>
    (claims, header = { typ }, sign = issuer.sign) =>
      sign({ sub: undefined, iat: secondsAgo(0), jti: crypto.randomUUID(), ...standard, ...claims }, header);
  const post = (route, query, options) => service.send('POST', `/signals/${route}${query}`, options);
  const DEMO = '?tenant_id=demo';
  return {
    logout: {
      token: signer('logout+jwt', { aud: 'client', events: LOGOUT }),
      post: (token, query = DEMO) => post('backchannel-logout', query, { body: `logout_token=${token}` }),
    },
    event: {
      token: signer('secevent+jwt', { aud: 'stream', exp: undefined }),
      post: (body, query = DEMO) =>
        post('events', query, { body, headers: { 'Content-Type': 'application/secevent+jwt' } }),
    },
    global: {
      token: signer('global-token-revocation+jwt', { aud: SIGNALS.globalTokenRevocation.audience, sub: 'client' }),
      post: (token, body, query = DEMO) => post('global-token-revocation', query, { token, body }),
    },
  };
}
