import { Auth, skipCSRFCheck } from '@auth/core';
import Credentials from '@auth/core/providers/credentials';
import express from 'express';
import session from 'express-session';
import { Passport } from 'passport';
import { Strategy } from 'passport-local';
import { blocksIn, runBlock } from './docs.ts';

// Two applications on the real libraries. Each has the manual's recipe if it is given `guard` and `client`, and two
// that share `shared` are one application before and after the recipe was rolled out.

const PAGE = 'app-sessions.md';
const secret = 'a secret of the test, 32 bytes or more';

function expressSession(shared, revoker) {
  shared.sessions ??= {};
  const store = Object.assign(new session.MemoryStore(), { sessions: shared.sessions });
  const passport = new Passport().use(new Strategy((id, _, done) => done(null, { id })));
  passport.deserializeUser((id, done) => done(null, { id }));
  const settings = {
    secret,
    store,
    rolling: true,
    resave: false,
    saveUninitialized: false,
    cookie: { maxAge: 3_600_000 },
  };
  const app = express().use(express.urlencoded(), session(settings), passport.session());
  if (revoker) runBlock(blocksIn(PAGE, 'js', 'express-session')[0], { app, passport, store, ...revoker });
  else passport.serializeUser((user, done) => done(null, user.id));

  app.post('/login', passport.authenticate('local'), (_, res) => res.end());
  app.post('/logout', (req, res) => req.logout(() => res.end()));
  app.post('/regenerate', (req, res) => {
    const { passport: user, loginAt } = req.session;
    req.session.regenerate(() => res.end(void Object.assign(req.session, { passport: user, loginAt })));
  });
  return app.get('/me', (req, res) => (req.user ? res.send(req.user.id) : res.sendStatus(401)));
}

function authJs(_, revoker) {
  const { revocable = () => ({}) } = revoker ? runBlock(blocksIn(PAGE, 'js', 'Auth.js')[0], revoker) : {};
  const providers = [Credentials({ authorize: ({ username }) => ({ id: crypto.randomUUID(), email: username }) })];
  const settings = { secret, providers, skipCSRFCheck, basePath: '/auth', trustHost: true, logger: { error() {} } };

  async function ask(req, res, action, body) {
    const headers = { cookie: req.get('cookie') ?? '', 'content-type': 'application/json' };
    const init = { headers, ...(body && { method: 'POST', body: JSON.stringify(body) }) };
    const config = { ...settings, ...revocable({ ip: req.ip, userAgent: req.get('user-agent') }) };
    const response = await Auth(new Request(`http://127.0.0.1/auth/${action}`, init), config);
    res.set('Set-Cookie', response.headers.getSetCookie());
    return response;
  }
  const post = (action) => (req, res) => ask(req, res, action, req.body ?? {}).then(() => res.end());
  return express()
    .use(express.urlencoded())
    .post('/login', post('callback/credentials'))
    .post('/logout', post('signout'))
    .post('/regenerate', post('session'))
    .get('/me', async (req, res) => {
      const current = await (await ask(req, res, 'session')).json();
      return current?.user ? res.send(current.user.email) : res.sendStatus(current?.status ?? 401);
    });
}

export const COOKIE_APPS = { 'express-session and passport': expressSession, 'Auth.js': authJs };

/** A browser's cookies. `copy` gives a thief's. */
export function browser(jar = new Map()) {
  async function send(url, form) {
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const response = await fetch(url, {
      headers: { cookie },
      ...(form && { method: 'POST', body: new URLSearchParams(form) }),
    });
    for (const [, name, value] of response.headers.getSetCookie().map((line) => /^([^=]+)=([^;]*)/.exec(line))) {
      if (value) jar.set(name, value);
      else jar.delete(name);
    }
    await response.text();
    return response;
  }
  return { jar, send, copy: () => browser(new Map(jar)) };
}
