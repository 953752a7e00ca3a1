// A token stays out of every log, wherever in the URL it is and whichever part of nginx writes the line.
import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import { after, before, test } from 'node:test';
import { Client, freePort, rawRequest, request, signedToken, waitFor } from './lib/index.js';
import { SECRET, linkSettings, startSite } from './lib/site.js';

const VARIABLES = ['request', 'request_uri', 'uri', 'args', 'arg_t', 'arg_code', 'request_filename', 'http_referer',
  'sent_http_location', 'first_url'];

let site, syslog;
let received = '';
let serial = 0;

before(async () => {
  syslog = dgram.createSocket('udp4').on('message', (message) => { received += `${message}\n`; });
  await once(syslog.bind(0, '127.0.0.1'), 'listening');
  const closedPort = await freePort();
  site = await startSite({ gp: linkSettings() }, {
    logLevel: 'notice',
    http: `log_format all '${VARIABLES.map((name) => `$${name}`).join(' ')}'; partner_events events.jsonl;`,
    server: `
      access_log all.log all;
      error_log server.log info;
      error_page 494 /too-large;
      set $first_url $scheme://$host$request_uri;
      location /down/ { proxy_pass http://127.0.0.1:${closedPort}; }
      location /moved/ { return 301 https://elsewhere.example$request_uri; }
      location /files/ {
        root missing;
        location ~ /own/ { error_log own.log; error_log syslog:server=127.0.0.1:${syslog.address().port}; }
      }
      location /checked/ { auth_request /check; proxy_pass http://127.0.0.1:$server_port/open$request_uri; }
      location = /check { log_subrequest on; return 204; }`,
  });
});
after(() => {
  syslog.close();
  return site.stop();
});

const newToken = () => signedToken({ partnerid: 'gp', userid: `u${++serial}` }, SECRET);
const secretsOf = (token) => token.split('.').slice(1).map((part) => part.slice(0, 40));

async function assertLogsLack(secrets) {
  const mark = `/mark-${++serial}`;
  await request(site.url + mark);
  await waitFor(() => site.nginx.read('all.log').includes(mark));
  const logs = ['all.log', 'error.log', 'server.log', 'own.log', 'events.jsonl'].map((name) => site.nginx.read(name));
  const lines = [...logs, received].join('\n').split('\n');
  assert.deepEqual(lines.filter((line) => secrets.some((secret) => line.includes(secret))), []);
}

test('a token is redacted in a mangled link', async () => {
  const token = newToken();
  for (const start of ['&payload=', '/', '%3Fpayload=', '%253Fpayload%253D', ';payload=', '?', '?amp%3Bpayload=', '']) {
    await request(`${site.url}/partnerauth${start}${token}`);
    await request(`${site.url}/gp/a${start}${token}`);
    await request(`${site.url}/open`, { headers: { referer: `${site.url}/partnerauth${start}${token}` } });
  }
  await request(`${site.url}/partnerauth/callback&code=the-code`);
  await request(`${site.url}/partnerauth/callback?code=the-code`);
  await assertLogsLack([...secretsOf(token), 'the-code']);
  assert.match(site.nginx.read('all.log'), /^GET \/partnerauth\/- HTTP\/1.1 \/partnerauth\/- \/partnerauth\/- /m);
});

test("a token is redacted in nginx's own messages, in every error log", async () => {
  const token = newToken();
  for (const path of ['/down/', '/down/?t=', '/files/', '/files/own/', '/moved/?t=']) {
    await request(site.url + path + token);
  }
  await request(`${site.url}/files/${token.slice(0, 40)}%20${token.slice(40)}`);
  await waitFor(() => received.includes('open()'));
  await assertLogsLack(secretsOf(token));
  assert.match(site.nginx.read('server.log'), /upstream: "http:[^"]*\/down\/\?t=-"/);
  for (const log of [site.nginx.read('own.log'), received]) assert.match(log, /open\(\) "[^"]*\/own\/-" failed/);
});

test('a token is redacted in a request that nginx rejects while reading it', async () => {
  const token = newToken();
  for (const bytes of [
    `GET /partnerauth?t=${token} HTTP/1.1\r\n\r\n`,
    `GET /partnerauth?t=${token} HTTP/1.1\r\nHost: a\r\nX: ${'x'.repeat(9000)}\r\n\r\n`,
    `GET /partnerauth?t=${token}&${'x'.repeat(9000)} HTTP/1.1\r\n\r\n`,
    `GET /../${token} HTTP/1.1\r\n\r\n`,
    `get /${token} HTTP/1.1\r\n\r\n`,
  ]) {
    assert.match(await rawRequest(site.nginx.port, bytes).catch(() => '400'), /400|414/);
  }
  await assertLogsLack(secretsOf(token));
  assert.match(site.nginx.read('server.log'), /invalid method.*request: "get \/- HTTP\/1.1"/);
});

test('a token is kept out of the event log', async () => {
  const [member, token] = [new Client(), newToken()];
  await member.request(site.link('gp'));
  await member.request(`${site.url}/gp/a&payload=${token}`);
  await waitFor(() => site.nginx.read('events.jsonl').includes('"impression"'));
  await assertLogsLack(secretsOf(token));
});

test("a site's own tokens still reach its origin", async () => {
  const token = newToken();
  const referer = `${site.url}/reset/${token}`;
  await request(`${referer}?key=${token}`, { headers: { referer } });
  const { url, headers } = site.origin.requests.at(-1);
  assert.deepEqual([url, headers.referer], [`/reset/${token}?key=${token}`, referer]);

  await request(`${site.url}/checked/${token}`);
  assert.equal(site.origin.requests.at(-1).url, `/open/checked/${token}`);
  await assertLogsLack(secretsOf(token));
});
