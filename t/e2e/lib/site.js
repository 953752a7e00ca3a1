// A publisher for the sign-in suites: nginx and an origin, with a protected location /NAME/ for each partner.
import assert from 'node:assert/strict';
import { Client } from './client.js';
import { linkTo, newSecret, signedToken } from './links.js';
import { listen, startNginx } from './nginx.js';
import { startOrigin } from './server.js';

export const ALL_SCOPES = 'scopes specialty seniority country doctor groups;';

const VARIABLES = ['name', 'member', 'specialty', 'seniority', 'country', 'doctor', 'groups'];

/** The link secret of every partner that uses linkSettings(). */
export const SECRET = newSecret();

export const linkSettings = (refreshUrl = 'https://partner.example/go') =>
  `link_secret_file link.secret; link_refresh_url ${refreshUrl};`;

/** Checks that a response is one of the module's own pages, and that it opened no session. */
export function assertRefusal(reply, status, text = /./) {
  assert.equal(reply.status, status, reply.location ?? reply.text);
  assert.match(reply.headers['content-type'], /^text\/html/);
  assert.match(reply.headers['cache-control'], /no-store/);
  assert.match(reply.text, /<h1[^>]*>(?!Origin)/);
  assert.match(reply.text, text);
  assert.deepEqual(Object.values(reply.cookies).filter(({ name, value }) => name.startsWith('partner_') && value), []);
}

/** The addresses that a page links to. */
export const linksOf = ({ text, url }) => [...text.matchAll(/<a [^>]*href="([^"]*)"/g)]
  .map(([, href]) => new URL(href.replaceAll('&amp;', '&').replaceAll('&#39;', "'"), url).href);

/**
 * `partners` maps a name to its settings. /all/ is agreed with every one of them.
 * Options: `server` (more of the server block: text, or a function as for startNginx), `http`, and startNginx's own.
 */
export async function startSite(partners, { server = '', http = '', files, ...options } = {}) {
  const origin = await startOrigin();
  const protectedLocation = (path, names) => (
    `location ^~ /${path}/ { partner_access ${names}; proxy_pass ${origin.url}; }`);
  const nginx = await startNginx((self) => `
    partner_keys keys.json;
    ${http}
    ${Object.entries(partners).map(([name, settings]) => `partner ${name} { ${settings} }`).join('\n')}
    server {
      ${listen(self.port)}
      ${VARIABLES.map((name) => `proxy_set_header X-Test-${name} $partner_${name};`).join(' ')}
      location ^~ /partnerauth { partner_endpoints; }
      ${Object.keys(partners).map((name) => protectedLocation(name, name)).join('\n')}
      ${protectedLocation('all', Object.keys(partners).join(' '))}
      location / { proxy_pass ${origin.url}; }
      ${typeof server === 'function' ? server(self) : server}
    }`, { files: { 'link.secret': SECRET, ...files }, ...options });

  const site = {
    nginx,
    origin,
    url: nginx.url,

    /** A signed link of a partner that uses linkSettings(). */
    link: (partnerid, claims) =>
      linkTo(nginx.url, signedToken({ partnerid, userid: 'raw-id-4711', ...claims }, SECRET)),

    /** A new browser, taken through OAuth as far as the callback, which it has not yet asked for. */
    async atCallback(path, client = new Client()) {
      const { location } = await client.follow(nginx.url + path, { until: /\/partnerauth\/callback/ });
      assert.match(location ?? '', /\/partnerauth\/callback/);
      return { client, callback: location };
    },

    /** Follows a path or URL to the content, and returns the module's variables as the origin saw them. */
    async profileAt(address, client = new Client()) {
      const reply = await client.follow(address.startsWith('/') ? nginx.url + address : address);
      assert.equal(reply.status, 200, `${reply.text}\n${nginx.log().slice(-600)}`);
      const { headers } = origin.requests.at(-1);
      const utf8 = (value = '') => Buffer.from(value, 'latin1').toString();
      return Object.fromEntries(VARIABLES.map((name) => [name, utf8(headers[`x-test-${name}`])]));
    },

    async stop(how) {
      await origin.close();
      await nginx.stop(how);
    },
  };
  return site;
}
