// An HTTP client that sends the path and headers exactly as given, and only ever connects to 127.0.0.1.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { Jar, parseSetCookie } from './jar.js';

export { Jar, parseSetCookie };

/** What a browser sends for a page, and for a script's fetch(). A request with neither counts as a navigation too. */
export const NAVIGATION = { accept: 'text/html,*/*;q=0.8', 'sec-fetch-mode': 'navigate', 'sec-fetch-dest': 'document' };
export const XHR = { accept: '*/*', 'sec-fetch-mode': 'cors', 'sec-fetch-dest': 'empty' };

const lookup = (_name, { all }, done) => (
  all ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(null, '127.0.0.1', 4));

async function overHttp1(url, path, { method, headers, body, signal, tls }) {
  const outgoing = (url.protocol === 'https:' ? https : http)
    .request(url, { method, path, headers, signal, lookup, agent: false, maxHeaderSize: 1 << 17, ...tls });
  const [incoming] = await once(outgoing.end(body), 'response');
  outgoing.on('error', (error) => incoming.destroy(error));
  return { status: incoming.statusCode, headers: incoming.headers, body: await buffer(incoming) };
}

async function overHttp2(url, path, { method, headers, body, signal, tls }) {
  const session = http2.connect(url.origin, { lookup, ...tls });
  try {
    const stream = session.request({ ':method': method, ':path': path, ...headers }, { signal, endStream: !body });
    session.on('error', (error) => stream.destroy(error));
    if (body) stream.end(body);
    // Node reports no error for a stream whose server died.
    const closed = once(stream, 'close').then(() => assert.fail('the stream closed without a response'));
    const [received] = await Promise.race([once(stream, 'response'), closed]);
    return { status: received[':status'], headers: received, body: await buffer(stream) };
  } finally {
    session.destroy();
  }
}

/**
 * One request, giving `{ status, headers, body, text, location, cookies, url }`; `cookies` is Set-Cookie by name.
 * Options: `method`, `headers` (a list repeats one), `body`, `signal`, `http2`, `tls` (`ca`, `cert`, `key`).
 */
export async function request(address, options = {}) {
  const [, origin, path] = /^(\w+:\/\/[^/?#]+)([^#]*)/.exec(address);
  const url = new URL(origin);
  assert.match(url.hostname, /^(127\.0\.0\.1|(.+\.)?localhost)$/, 'tests stay on loopback');
  const send = options.http2 ? overHttp2 : overHttp1;
  const reply = await send(url, path || '/', { method: 'GET', signal: AbortSignal.timeout(60_000), ...options });
  const cookies = (reply.headers['set-cookie'] ?? []).map(parseSetCookie);
  return {
    ...reply,
    url: String(address),
    text: reply.body.toString(),
    location: reply.headers.location,
    cookies: Object.fromEntries(cookies.map((cookie) => [cookie.name, cookie])),
  };
}

/** Sends bytes that no client library would, and returns all that comes back until the server closes. */
export async function rawRequest(port, bytes) {
  const socket = net.connect(port, '127.0.0.1');
  socket.write(bytes);
  return (await buffer(socket)).toString('latin1');
}

/** One browser: a cookie jar, and default options for request(). `cookies: false` drops every cookie. */
export class Client {
  jar = new Jar();

  constructor(defaults = {}) {
    this.defaults = defaults;
  }

  /** One request, with the jar. */
  async request(url, options = {}) {
    const cookie = this.jar.header(url);
    const headers = { ...cookie && { cookie }, ...this.defaults.headers, ...options.headers };
    const reply = await request(url, { ...this.defaults, ...options, headers });
    if (this.defaults.cookies !== false) {
      for (const line of reply.headers['set-cookie'] ?? []) this.jar.store(new URL(url), line);
    }
    return reply;
  }

  /**
   * Follows redirects, giving the last response with all of them in `hops`. A loop throws.
   * `until` (a RegExp) stops at the first redirect whose Location matches, without following it.
   */
  async follow(url, { until, ...options } = {}) {
    const hops = [await this.request(url, options)];
    for (;;) {
      const last = hops.at(-1);
      if (!last.location || last.status < 300 || until?.test(last.location)) return { ...last, hops };
      assert.ok(hops.length < 20, `a redirect loop:\n${hops.map((hop) => hop.url.slice(0, 100)).join('\n')}`);
      const next = new URL(last.location, last.url).href;
      hops.push(await this.request(next, { ...options, method: 'GET', body: undefined }));
    }
  }
}
