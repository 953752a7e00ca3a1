// One node of a publisher, for the suites on logout, single-use links and fleets.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Client, XHR, request } from './client.js';
import { tempDir } from './environment.js';
import { linkTo, signedToken } from './links.js';
import { metric } from './metrics.js';
import { startNginx } from './nginx.js';
import { partnerctlOk } from './partnerctl.js';
import { openSession } from './session.js';
import { SECRET, linkSettings } from './site.js';
import { waitFor } from './wait.js';

const WORKERS = 2;

/** The text of a new key file, for nodes to share. */
export async function newKeys() {
  const file = path.join(tempDir(), 'keys.json');
  await partnerctlOk(['keygen', file]);
  return fs.readFileSync(file, 'utf8');
}

/** The token of a new single-use link. */
export const onceToken = (claims) =>
  signedToken({ partnerid: 'once', userid: 'raw-id-4711', jti: randomUUID(), ...claims }, SECRET);

/** What a browser would send on submitting the page's form: `{ path, options }`, for request(). */
export function formOf(page) {
  assert.equal(page.status, 200, page.location ?? page.text);
  const unescape = (text) => text.replaceAll('&amp;', '&');
  const fields = [...page.text.matchAll(/<input type="hidden" name="(\w+)" value="([^"]*)"/g)];
  const body = new URLSearchParams(fields.map(([, name, value]) => [name, unescape(value)])).toString();
  return {
    path: unescape(/<form method="post" action="([^"]*)"/.exec(page.text)[1]),
    options: { method: 'POST', body, headers: { 'content-type': 'application/x-www-form-urlencoded' } },
  };
}

export const reasonOf = (reply) => reply.headers['x-reason'];

/**
 * An nginx with two workers and three link partners: "plain", "brief" (sessions of 2 s) and "once". /page/ is agreed
 * with them all. `http` is more of the http block. Options: `keys`, `refreshUrl`, `server`, and startNginx's own.
 */
export async function startNode(http = '', { keys, refreshUrl, server = '', files, ...options } = {}) {
  const configuration = (more) => ({ port }) => `
    partner_keys keys.json;
    ${more}
    partner plain { ${linkSettings(refreshUrl)} landing /page/; }
    partner brief { ${linkSettings(refreshUrl)} landing /page/; session_timeout 2s; }
    partner once { ${linkSettings(refreshUrl)} landing /page/; link_once on; title "GP Weekly"; }
    server {
      listen 127.0.0.1:${port} reuseport;
      root html;
      default_type text/html;
      add_header X-Worker $pid always;
      add_header X-Reason $partner_reason always;
      location ^~ /partnerauth { partner_endpoints; }
      location ^~ /page/ { partner_access plain brief once; }
      location = /status { partner_status; }
      ${server}
    }`;
  const nginx = await startNginx(configuration(http), {
    workers: WORKERS,
    files: {
      'link.secret': SECRET,
      'html/page/index.html': '<!doctype html><title>Page</title><h1>The content</h1>',
      ...keys && { 'keys.json': keys },
      ...files,
    },
    ...options,
  });
  const { url } = nginx;

  const node = {
    nginx,
    url,
    stop: (how) => nginx.stop(how),
    crash: () => nginx.crash(),

    /** Reloads with another `http`, and waits until the old workers accept no more. */
    reload: (more = http) => nginx.reload(configuration(more)),

    /** The Cookie header of a new session, for a browser that has `cookie`. */
    async signIn(partnerid = 'plain', userid = 'raw-id-4711', cookie = '') {
      const link = linkTo(url, signedToken({ partnerid, userid }, SECRET));
      const { cookies } = await request(link, { headers: { ...cookie && { cookie } } });
      return `partner_${partnerid}=${cookies[`partner_${partnerid}`].value}`;
    },

    logOut: (cookie, query = '') => request(`${url}/partnerauth/logout${query}`, { headers: { cookie } }),

    /** Signs in and out, and returns a copy of the cookie. */
    async signedOutCookie(partnerid, userid) {
      const cookie = await node.signIn(partnerid, userid);
      await node.logOut(cookie);
      return cookie;
    },

    sessionIn: (cookie) => openSession(cookie, nginx.read('keys.json')),

    page: (cookie) => request(`${url}/page/`, { headers: { cookie, ...XHR } }),
    admits: async (cookie) => (await node.page(cookie)).status === 200,
    untilDead: (cookie) => waitFor(async () => !await node.admits(cookie), { what: 'the logout to arrive' }),

    /** Checks the status that a cookie gets from each worker. */
    async assertEveryWorker(cookie, status) {
      const workers = new Set();
      await waitFor(async () => {
        const reply = await node.page(cookie);
        assert.equal(reply.status, status);
        return workers.add(reply.headers['x-worker']).size >= WORKERS;
      }, { what: 'every worker to respond', interval: 0 });
    },

    /** Opens a single-use link, and returns a function that submits the page's form. */
    async open(token, client = new Client()) {
      const form = formOf(await client.request(linkTo(url, token)));
      return (more) => client.request(url + form.path, { ...form.options, ...more });
    },

    /** Opens a single-use link and submits the form. Returns $partner_reason. */
    use: async (token, client) => reasonOf(await (await node.open(token, client))()),

    /** The value of one partner_store_ series, named with its labels. */
    metric: (name) => metric(nginx, `partner_store_${name}`),

    untilMetric: (name, value) => waitFor(async () => await node.metric(name) === value, { what: `${name} ${value}` }),
  };
  return node;
}
