// A minimal web framework for the demo's sites.

import { readFileSync } from 'node:fs';

/**
 * @typedef {object} Request
 * @property {URL} url
 * @property {import('node:http').IncomingHttpHeaders} headers
 * @property {Map<string, string>} cookies
 * @property {URLSearchParams} form the body of a POST
 * @property {string} bearer the token in the Authorization header, or ''
 *
 * @typedef {{ status: number, headers: import('node:http').OutgoingHttpHeaders, body: string | Buffer }} Reply
 * @typedef {Record<string, (request: Request) => Reply>} Routes keyed by method and path: 'GET /login'
 */

const MAX_FORM_LENGTH = 16 * 1024;

/** @param {string} text */
function escapeHtml(text) {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/**
 * Fills a template: {{name}} takes text, and {{{name}}} takes HTML.
 * @param {string} path below demo/
 * @param {Record<string, string>} values
 */
export function render(path, values = {}) {
  return readAsset(path).toString().replace(/\{\{(\{?)(\w+)\}?\}\}/g, (_, raw, name) => {
    if (!(name in values)) {
      throw new Error(`${path} needs a value for ${name}`);
    }
    return raw ? values[name] : escapeHtml(values[name]);
  });
}

/** @param {string} path below demo/ */
export function readAsset(path) {
  return readFileSync(new URL(`../${path}`, import.meta.url));
}

/**
 * @param {string} type
 * @param {string | Buffer} body
 * @param {number} status
 * @returns {Reply}
 */
export function reply(type, body, status = 200) {
  return { status, headers: { 'content-type': type, 'cache-control': 'no-store' }, body };
}

/** @type {(body: string, status?: number) => Reply} */
export const html = (body, status) => reply('text/html; charset=utf-8', body, status);

/** @type {(body: string, status?: number) => Reply} */
export const text = (body, status) => reply('text/plain; charset=utf-8', `${body}\n`, status);

/** @type {(value: unknown, status?: number) => Reply} */
export const json = (value, status) => reply('application/json', JSON.stringify(value), status);

/**
 * @param {string | URL} location
 * @param {string[]} cookies
 * @returns {Reply}
 */
export function redirect(location, cookies = []) {
  const headers = { location: String(location), 'set-cookie': cookies, 'cache-control': 'no-store' };
  return { status: 303, headers, body: '' };
}

/**
 * A Set-Cookie value. An empty `value` removes the cookie.
 * @param {string} name
 * @param {string} value
 * @param {string} [domain]
 */
export function cookie(name, value, domain) {
  return [`${name}=${value}`, 'Path=/', 'HttpOnly', 'SameSite=Lax', domain && `Domain=${domain}`, !value && 'Max-Age=0']
    .filter(Boolean)
    .join('; ');
}

/**
 * Returns the requested URL if it is on `origin`, and otherwise the home page of `origin`.
 * @param {string | null} wanted
 * @param {string} origin
 */
export function urlWithin(wanted, origin) {
  try {
    const url = new URL(wanted ?? '/', origin);
    return url.origin === origin ? url.href : `${origin}/`;
  } catch {
    return `${origin}/`;
  }
}

/**
 * @param {import('node:http').IncomingMessage} message
 * @returns {Promise<Request>}
 */
async function readRequest(message) {
  let body = '';
  for await (const chunk of message.setEncoding('utf8')) {
    body = (body + chunk).slice(0, MAX_FORM_LENGTH);
  }
  const pairs = (message.headers.cookie ?? '').matchAll(/([^=; ]+)=([^;]*)/g);
  return {
    url: new URL(`http://localhost${message.url}`),
    headers: message.headers,
    cookies: new Map([...pairs].map(([, name, value]) => [name, value])),
    form: new URLSearchParams(body),
    bearer: /^Bearer (.+)/.exec(message.headers.authorization ?? '')?.[1] ?? '',
  };
}

/**
 * @param {Routes} routes
 * @returns {import('node:http').RequestListener}
 */
export function router(routes) {
  return async (message, response) => {
    let reply;
    try {
      const request = await readRequest(message);
      const route = routes[`${message.method === 'HEAD' ? 'GET' : message.method} ${request.url.pathname}`];
      reply = route ? route(request) : text('There is no such page.', 404);
    } catch (error) {
      console.error(error);
      reply = text('The demo failed here. Its terminal says why.', 500);
    }
    response.writeHead(reply.status, { ...reply.headers, 'content-length': Buffer.byteLength(reply.body) });
    response.end(reply.body);
  };
}
