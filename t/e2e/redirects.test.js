// The gateway's redirects, challenges and cookies, with each protocol that a client or an origin may use.
import assert from 'node:assert/strict';
import { execFile, spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { withGateway } from './lib/gateway.js';
import { NGINX, freePort, makeCertificates, rawRequest } from './lib/index.js';

const PROTECTED = 'location /c/ { partner_access gp; proxy_pass http://app; }';
const CHALLENGE = 'Bearer realm="partner"';

const nginxBuild = String(spawnSync(NGINX, ['-V']).stderr);
const hasEarlyHints = /\d+\.\d+\.\d+/.exec(nginxBuild)[0].localeCompare('1.29.0', 'en', { numeric: true }) >= 0;
const hasHttp3 = nginxBuild.includes('http_v3_module') && /\bHTTP3\b/.test(spawnSync('curl', ['-V']).stdout);

test('a WebSocket handshake without a session gets 401', () => withGateway(PROTECTED, {}, async (gateway) => {
  const reply = await rawRequest(gateway.nginx.port,
    'GET /c/live HTTP/1.1\r\nHost: a.localhost\r\nConnection: close, Upgrade\r\n' +
    'Upgrade: WebSocket\r\nSec-WebSocket-Version: 13\r\n\r\n');
  assert.match(reply, /^HTTP\/1\.1 401/);
}));

test('every 401 has one challenge, which opens no password dialog', () => withGateway(`${PROTECTED}
  location /both/   { partner_access gp other; }
  location /custom/ { partner_access gp; error_page 401 /sorry; }
  location /my/     { partner_personalise account; }
  location /sorry   { proxy_pass http://app; }`, {}, async (gateway) => {
  for (const [path, cookie] of [['/c/a'], ['/both/a'], ['/custom/a'], ['/my/a', 'id=1']]) {
    const reply = await gateway.get(path, cookie);
    assert.deepEqual([reply.status, reply.headers['www-authenticate']], [401, CHALLENGE], path);
  }
}));

test('nginx\'s own redirects lead to partner_public_url', () => withGateway(`${PROTECTED}
  partner_public_url https://content.example;
  root site;
  location = /return   { return 302 /there?a=1; }
  location = /rewrite  { rewrite ^ /there permanent; }
  location = /away     { return 302 https://other.example/; }
  location = /relative { absolute_redirect off; return 302 /there; }
  location /proxied/   { proxy_pass http://app/; }`,
{ files: { 'site/folder/a': '' }, respond: () => ({ status: 302, headers: { location: 'http://app/there' } }) },
  async (gateway) => {
  for (const [path, location] of Object.entries({
    '/c?a=1': 'https://content.example/c/?a=1',
    '/folder': 'https://content.example/folder/',
    '/return': 'https://content.example/there?a=1',
    '/rewrite': 'https://content.example/there',
    '/proxied/a': 'https://content.example/proxied/there',
    '/away': 'https://other.example/',
    '/relative': '/there',
  })) {
    assert.equal((await gateway.get(path)).location, location);
  }
}));

test('a partner_public_url of the http block does not affect other servers', () => withGateway(PROTECTED, {
  before: 'partner_public_url https://content.example;',
  http: ({ ports }) => `server { listen 127.0.0.1:${ports[1]}; return 302 /there; }`,
}, async (gateway) => {
  assert.equal((await gateway.get('/c')).location, 'https://content.example/c/');
  assert.match((await gateway.get('/', '', { port: gateway.nginx.ports[1] })).location, /^http:\/\/publisher/);
}));

// Older versions of nginx take a 103 for the final response.
if (hasEarlyHints) {
  test('the gateway\'s cookies are on the response that follows 103 Early Hints', () => withGateway(
    'location /my/ { partner_personalise account; early_hints 1; proxy_http_version 1.1; proxy_pass http://app; }', {},
    async (gateway) => {
      gateway.app.on('/my/a', (_request, response) => {
        response.writeEarlyHints({ link: '</a.css>; rel=preload; as=style' });
        return 'page';
      });
      const reply = await gateway.get('/my/a', `${await gateway.account('alice')}; partner-retried=1`);
      assert.deepEqual([reply.text, reply.cookies['partner-retried']?.value], ['page', '']);
    }));
}

if (hasHttp3) {
  test('with HTTP/3, the page to return to has the port that the client used', async () => {
    const { ca, server } = makeCertificates();
    const port = await freePort();
    await withGateway(`${PROTECTED} listen 127.0.0.1:${port} quic;
      ssl_certificate ${server.certFile}; ssl_certificate_key ${server.keyFile};`, {}, async () => {
      for (const authority of ['localhost', 'localhost:8443']) {
        const { stdout } = await promisify(execFile)('curl',
          ['-sS', '--http3-only', '--noproxy', '*', '--cacert', ca.certFile,
          '--connect-to', `::127.0.0.1:${port}`, '-o', '/dev/null', '-w', '%{redirect_url}',
            `https://${authority}/c/a`]);
        assert.equal(new URL(stdout).searchParams.get('return_to'), `https://${authority}/c/a`);
      }
    });
  });
}
