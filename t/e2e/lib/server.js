// A scriptable web server that records its requests.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';

/** A whole HTML page around `content`. */
export const htmlPage = (content) =>
  `<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Test</title></head><body>${content}</body></html>`;

/** A route that declares a longer body than `start`, and closes the connection after sending `start`. */
export const cutShort = (start) => (_request, response) => {
  response.writeHead(200, { 'content-length': Buffer.byteLength(start) + 99 }).write(start, () => response.destroy());
};

function send(response, reply) {
  const { status = 200, headers, json, body = JSON.stringify(json) } =
    typeof reply === 'string' || Buffer.isBuffer(reply) ? { body: reply } : reply;
  response.setHeader('content-type', json === undefined ? 'text/html; charset=utf-8' : 'application/json');
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  response.statusCode = status;
  response.end(body);
}

/**
 * Starts a server on loopback, giving `{ url, port, requests, on, seen, reset, close }`.
 *
 * `routes` maps a path, or '*', to a response: HTML text, `{ status, headers, body | json }`, or a function
 * `(request, response)` that gives one, or gives nothing and uses Node's `response` itself (or never responds).
 * A request is `{ method, url, path, query, headers, rawHeaders, body, form, socket }`.
 *
 * Options: `host` (the name in `url`), `port`, `tls` (as for https.createServer).
 */
export async function startServer(routes = {}, { host = '127.0.0.1', port = 0, tls } = {}) {
  const requests = [];
  let current = { ...routes };

  async function serve(incoming, response) {
    const { method, url, headers, rawHeaders, socket } = incoming;
    const body = await buffer(incoming).then(String, () => null);
    if (body === null) return;
    const [path, search] = url.split(/\?(.*)/s);
    const [query, form] = [search, body].map((text) => Object.fromEntries(new URLSearchParams(text)));
    const request = { method, url, path, query, headers, rawHeaders, body, form, socket };
    requests.push(request);
    const route = current[path] ?? current['*'] ?? { status: 404, body: 'Not found' };
    const reply = typeof route === 'function' ? await route(request, response) : route;
    if (reply !== undefined && reply !== response && !response.headersSent) send(response, reply);
  }

  const server = (tls ? https : http).createServer({ maxHeaderSize: 1 << 17, ...tls }, serve);
  await once(server.listen({ port, host: '127.0.0.1', backlog: 2048 }), 'listening');
  server.unref();
  return {
    port: server.address().port,
    url: `${tls ? 'https' : 'http'}://${host}:${server.address().port}`,
    requests,
    /** Sets one route, until reset(). */
    on(path, route) { current[path] = route; },
    /** The requests for one path. */
    seen: (path) => requests.filter((request) => request.path === path),
    /** Forgets the requests, and every route set with on(). */
    reset() {
      requests.length = 0;
      current = { ...routes };
    },
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
}

/** The publisher's content: a server that responds to any path without a route with a page whose <h1> names it. */
export function startOrigin(routes = {}, options = {}) {
  const named = ({ path }) => htmlPage(`<h1>Origin ${path.replace(/[<&]/g, encodeURIComponent)}</h1>`);
  return startServer({ '*': named, ...routes }, options);
}
