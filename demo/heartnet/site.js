// HeartNet: a partner with an OAuth 2.0 server, which also serves its header and footer.

import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';

import { layout, styleSheet } from '../lib/layout.js';
import { Logins } from '../lib/logins.js';
import { html, json, readAsset, redirect, render, reply, text } from '../lib/web.js';

/** @typedef {import('../lib/logins.js').Account} Account */

const CLIENT_ID = 'publisher';
const CODE_SECONDS = 60;
const TOKEN_SECONDS = 8 * 3600;

/** @type {Account[]} */
const accounts = [
  {
    name: 'Demo Cardiologist',
    profile: {
      userid: 'hn-1001', specialty: 'Cardiology', seniority: 'Consultant', country: 'GB', doctor: true,
      groups: ['newsletter'],
    },
  },
  {
    name: 'Demo Registrar',
    profile: { userid: 'hn-1002', specialty: 'Cardiology', seniority: 'Registrar', country: 'IE', doctor: true },
  },
  {
    name: 'Demo Nurse',
    profile: { userid: 'hn-1003', specialty: 'Cardiac nursing', country: 'GB', doctor: false },
  },
];

/** @param {string | null} value */
const sha256 = (value) => createHash('sha256').update(value ?? '').digest();

/**
 * Keeps a value for a time, under a new random key.
 * @template T
 * @param {Map<string, T>} store
 * @param {T} value
 * @param {number} seconds
 */
function issue(store, value, seconds) {
  const key = randomUUID();
  store.set(key, value);
  setTimeout(() => store.delete(key), seconds * 1000).unref();
  return key;
}

/**
 * @param {import('../main.js').Sites} sites
 * @param {string} clientSecret
 * @returns {import('../lib/web.js').Routes}
 */
export function heartnet(sites, clientSecret) {
  const redirectUri = `${sites.content}/partnerauth/callback`;
  /** @type {Map<string, { account: Account, challenge: string }>} */
  const codes = new Map();
  /** @type {Map<string, Account>} */
  const tokens = new Map();

  /** @param {Account} [account] */
  const header = (account) => render('heartnet/header.html', {
    ...sites,
    member: account ? render('heartnet/member.html', { ...sites, name: account.name }) : '',
  });
  const footer = () => render('heartnet/footer.html', sites);
  /** @type {(main: string, account?: Account) => string} */
  const page = (main, account) => layout({ title: 'HeartNet', header: header(account), main, footer: footer() });
  const logins = new Logins({ title: 'HeartNet', origin: sites.heartnet, accounts, page });

  return {
    ...styleSheet,
    'GET /brand.css': () => reply('text/css', readAsset('heartnet/brand.css')),
    'GET /': (request) => html(page(render('heartnet/home.html', sites), logins.accountOf(request))),
    'POST /login': (request) => logins.logIn(request),
    'GET /logout': (request) => redirect('/', [logins.logOut(request)]),

    'GET /oauth/auth': (request) => {
      const query = request.url.searchParams;
      if (query.get('client_id') !== CLIENT_ID || query.get('redirect_uri') !== redirectUri) {
        return text(`This client or redirect_uri is not registered. Start again at ${sites.content}/`, 400);
      }
      const challenge = query.get('code_challenge');
      if (query.get('response_type') !== 'code' || query.get('code_challenge_method') !== 'S256' || !challenge) {
        return text('HeartNet needs response_type=code and an S256 code_challenge.', 400);
      }
      const account = logins.accountOf(request);
      if (!account) {
        return logins.ask(request);
      }
      const code = issue(codes, { account, challenge }, CODE_SECONDS);
      return redirect(`${redirectUri}?${new URLSearchParams({ code, state: query.get('state') ?? '' })}`);
    },

    'POST /oauth/token': ({ form }) => {
      const secretMatches = timingSafeEqual(sha256(form.get('client_secret')), sha256(clientSecret));
      if (form.get('client_id') !== CLIENT_ID || !secretMatches) {
        return json({ error: 'invalid_client' }, 401);
      }
      const code = form.get('code') ?? '';
      const grant = codes.get(code);
      codes.delete(code);
      if (!grant || form.get('grant_type') !== 'authorization_code' || form.get('redirect_uri') !== redirectUri
          || sha256(form.get('code_verifier')).toString('base64url') !== grant.challenge) {
        return json({ error: 'invalid_grant' }, 400);
      }
      const token = issue(tokens, grant.account, TOKEN_SECONDS);
      return json({ access_token: token, token_type: 'Bearer', expires_in: TOKEN_SECONDS });
    },

    'GET /oauth/profile': ({ bearer }) => {
      const account = tokens.get(bearer);
      return account ? json(account.profile) : json({ error: 'invalid_token' }, 401);
    },

    // The member's name appears only in the header. The profile, which the reports count, never contains it.
    'GET /api/header': ({ bearer }) => {
      const account = tokens.get(bearer);
      return bearer && !account ? json({ error: 'invalid_token' }, 401) : html(header(account));
    },
    'GET /api/footer': () => html(footer()),
  };
}
