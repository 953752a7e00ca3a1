// With "error_log ... debug", each decision writes a line that starts "partner:", and none holds a secret.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startBranded } from './lib/branded.js';
import { withGateway } from './lib/gateway.js';
import { Client, NAVIGATION } from './lib/index.js';
import { onceToken, startNode } from './lib/node.js';
import { linkSettings } from './lib/site.js';

const SERVER = `proxy_cache pages; proxy_cache_valid 1h;
  location /c/      { partner_access gp; proxy_pass http://app; }
  location /doctor/ { partner_access gp; proxy_set_header X-Doctor $partner_doctor; proxy_pass http://app; }
  location /my/     { partner_personalise account; proxy_pass http://app; }`;

const ownLines = (log) => [...log.matchAll(/\[debug\] \S+ \*\d+ (partner: .*)/g)].map((match) => match[1]);

test('each decision is logged, without secrets', () => withGateway(SERVER, { logLevel: 'debug' }, async (gateway) => {
  const token = gateway.token('gp');
  const [member, account] = [await gateway.member('gp'), await gateway.account('alice')];
  for (const [path, cookie, expected] of [
    ['/c/a', '', [/access denied to location "\/c\/"/, /responds with 302: sign_in/]],
    [`/c/a?t=${token}`, '', [/responds with 302: link_accepted/]],
    ['/c/a', member, [/access allowed to location "\/c\/" for a member of gp/]],
    ['/doctor/a', member, [/not stored/]],
    ['/c/..;/a', member, [/the path is refused/]],
    ['/my/a', account, [/issuer "account": personalised/, /may not be stored/, /is private/]],
    ['/my/b', '', [/issuer "account": not_signed_in/]],
  ]) {
    const mark = gateway.nginx.log().length;
    await gateway.get(path, cookie, { headers: NAVIGATION });
    for (const pattern of expected) assert.match(ownLines(gateway.nginx.log(mark)).join('\n'), pattern, path);
  }
  const all = ownLines(gateway.nginx.log()).join('\n');
  for (const secret of [token, member, account]) assert.ok(!all.includes(secret.slice(-16)));
  assert.doesNotMatch(all, /raw-id|alice|eyJ/);
}));

test('no such line is written at other levels', () => withGateway(SERVER, {}, async (gateway) => {
  assert.equal((await gateway.get('/c/a', await gateway.member('gp'))).status, 200);
  assert.doesNotMatch(gateway.nginx.log(), /access allowed/);
}));

test('branding and link claims are logged', async (t) => {
  const site = await startBranded({ gp: `${linkSettings()} header header.html;` },
    { logLevel: 'debug', locations: 'location = /page { default_type text/html; alias header.html; }' });
  t.after(() => site.stop());
  const node = await startNode('', { logLevel: 'debug' });
  t.after(() => node.stop());

  const browser = new Client();
  await browser.follow(site.link('gp', { url: '/page' }), { headers: NAVIGATION });
  assert.match(ownLines(site.nginx.log()).join('\n'), /header: from its file[^]*page is branded: header=true/);

  const token = onceToken();
  await node.use(token);
  await node.use(token);
  const lines = ownLines(node.nginx.log()).join('\n');
  assert.match(lines, /link claim: granted[^]*link claim: taken/);
  assert.doesNotMatch(lines, /raw-id|eyJ/);
});
