// GP Weekly: a partner that sends its members with encrypted links.

import { createCipheriv, createHmac, randomBytes, randomUUID } from 'node:crypto';

import { layout, styleSheet } from '../lib/layout.js';
import { Logins } from '../lib/logins.js';
import { html, redirect, render } from '../lib/web.js';

const PARTNER_ID = 'gpweekly';
const LINK_SECONDS = 300;

// Seniority is not among this partner's agreed scopes, so the gateway drops it and no report shows it.
/** @type {import('../lib/logins.js').Account[]} */
const accounts = [
  {
    name: 'Demo GP',
    profile: { userid: 'gp-2001', specialty: 'General practice', seniority: 'Principal', country: 'GB' },
  },
  {
    name: 'Demo Pharmacist',
    profile: { userid: 'gp-2002', specialty: 'Pharmacy', country: 'NZ' },
  },
];

/**
 * A compact JWE. A real partner would use a library, as docs/samples does.
 * @param {object} claims
 * @param {string} secret
 */
function encrypt(claims, secret) {
  const key = createHmac('sha256', secret).update('link-encryption').digest();
  const header = Buffer.from(JSON.stringify({ alg: 'dir', enc: 'A256GCM', kid: PARTNER_ID })).toString('base64url');
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', key, iv).setAAD(Buffer.from(header));
  const sealed = Buffer.concat([cipher.update(JSON.stringify(claims)), cipher.final()]);
  return [header, '', ...[iv, sealed, cipher.getAuthTag()].map((part) => part.toString('base64url'))].join('.');
}

/**
 * @param {import('../main.js').Sites} sites
 * @param {string} linkSecret
 * @param {{ header: string, footer: string }} branding the files that it gave the publisher
 * @returns {import('../lib/web.js').Routes}
 */
export function gpweekly(sites, linkSecret, branding) {
  // The publisher shows the header only to members. A visitor to this site may not be signed in.
  const visitorsHeader = branding.header.replace(/<a [^>]*>Sign out<\/a>/, '');
  /** @type {(main: string, account?: import('../lib/logins.js').Account) => string} */
  const page = (main, account) => layout({
    title: 'GP Weekly', header: account ? branding.header : visitorsHeader, main, footer: branding.footer,
  });
  const logins = new Logins({ title: 'GP Weekly', origin: sites.gpweekly, accounts, page });

  return {
    ...styleSheet,
    'GET /': (request) => html(page(render('gpweekly/home.html', sites), logins.accountOf(request))),
    'POST /login': (request) => logins.logIn(request),
    'GET /logout': (request) => redirect('/', [logins.logOut(request)]),

    // Makes both first links and refreshed links. Anyone can set return_to, so it only goes inside the token, where the
    // gateway checks it. A redirect to it would send the member's link to whoever set it.
    'GET /go': (request) => {
      const account = logins.accountOf(request);
      if (!account) {
        return logins.ask(request);
      }
      const now = Math.floor(Date.now() / 1000);
      const claims = {
        ...account.profile,
        partnerid: PARTNER_ID,
        url: request.url.searchParams.get('return_to') ?? undefined,
        iat: now,
        exp: now + LINK_SECONDS,
        jti: randomUUID(),
      };
      return redirect(`${sites.content}/partnerauth?payload=${encrypt(claims, linkSecret)}`);
    },
  };
}
