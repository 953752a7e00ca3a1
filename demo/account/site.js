// The publisher's own account service: it signs users in, and leaves a short-lived token in a cookie.

import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';

import { layout, styleSheet } from '../lib/layout.js';
import { Logins } from '../lib/logins.js';
import { cookie, json, redirect, urlWithin } from '../lib/web.js';

// The lifetime is short, so that a visitor can see the gateway redirect for a new token.
const TOKEN_SECONDS = 120;

/** @type {import('../lib/logins.js').Account[]} */
const accounts = [
  { name: 'Demo Subscriber', profile: { userid: 'reader-1', follows: 'trial design' } },
  { name: 'Demo Librarian', profile: { userid: 'reader-2', follows: 'statistics' } },
];

/** @param {object} value */
const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

/**
 * @param {import('../main.js').Sites} sites
 * @returns {import('../lib/web.js').Routes}
 */
export function accountService(sites) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const keyName = { kid: randomUUID(), alg: 'ES256' };
  const domain = new URL(sites.content).hostname;
  /** @param {string} main */
  const page = (main) => layout({ title: 'Your account', main });
  const logins = new Logins({ title: 'the publisher', origin: sites.account, accounts, page });

  /** @param {import('../lib/logins.js').Account} account */
  function tokenFor({ name, profile }) {
    const exp = Math.floor(Date.now() / 1000) + TOKEN_SECONDS;
    const claims = { iss: sites.account, aud: 'content', sub: profile.userid, exp, name, follows: profile.follows };
    const signed = `${encode(keyName)}.${encode(claims)}`;
    const signature = sign('sha256', Buffer.from(signed), { key: privateKey, dsaEncoding: 'ieee-p1363' });
    return `${signed}.${signature.toString('base64url')}`;
  }

  /** @param {string} token '' signs out */
  const cookies = (token) => [
    cookie('account_token', token, domain),
    cookie('account_signed_in', token && '1', domain),
  ];

  return {
    ...styleSheet,
    'GET /jwks': () => json({ keys: [{ ...publicKey.export({ format: 'jwk' }), ...keyName, use: 'sig' }] }),
    'GET /status': () => json({ availability: 'GREEN' }),
    'POST /login': (request) => logins.logIn(request),
    'GET /logout': (request) => redirect(`${sites.content}/my/`, [logins.logOut(request), ...cookies('')]),
    'GET /session': (request) => {
      const account = logins.accountOf(request);
      const next = urlWithin(request.url.searchParams.get('return_to'), sites.content);
      return account ? redirect(next, cookies(tokenFor(account))) : logins.ask(request);
    },
  };
}
