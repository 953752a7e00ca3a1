// The gateway and the origin agree on which resource a path means, or the request is not sent to the origin.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { PHP, startGateway, withGateway } from './lib/gateway.js';

describe('a server with protected locations', () => {
  let gateway;
  let gp;
  let other;
  before(async () => {
    gateway = await startGateway(`
      underscores_in_headers on;
      location ^~ /c/       { partner_access gp other; proxy_pass http://app; }
      location ^~ /c/other/ { partner_access other;    proxy_pass http://app; }
      location ^~ /c/Free/  { partner_access off;      proxy_pass http://app; }
      location ^~ /Trials/  { partner_access other;    proxy_pass http://app; }
      location ^~ /php/     { partner_access gp;       ${PHP} }
      location = /report    { partner_access other;    proxy_pass http://app; }
      location ~ \\.pdf$    { partner_access other;    proxy_pass http://app; }
      location ~ ^/img/(.*)$ { partner_access off;     proxy_pass http://app/img/$1; }
      location ~ ^/js(.*)$  { partner_access off;      proxy_pass http://app/js/$1; }
      location /raw/        { proxy_pass http://app$uri; }
      location /v1          { rewrite ^/v1(.*) /static/$1 break; proxy_pass http://app; }
      location = /download  { try_files /$arg_file =404; root site/static; }
      location /en/         { rewrite ^/en(.*) $1 last; }
      location /css         { proxy_pass http://app/css/; }
      location /            { proxy_pass http://app; }`, { files: { 'site/c/x': '', 'site/static/a': '' } });
    [gp, other] = [await gateway.member('gp'), await gateway.member('other')];
  });
  after(() => gateway.stop());

  for (const path of [
    '/c/other;a/x', '/c/other%3Ba/x', '/c/;a/other/x', '/c;a/other/x', '/c/other%5Cx', '/c/other\\x', '/c/OTHER/x',
    '/C/other;a/x',
    '/c/%256fther/x', '/c/other%252Fx', '/c/other./x', '/c/other%20/x', '/trials/a', '/report/', '/REPORT', '/report;a',
    '/a.PDF', '/a.pdf;x', '/a.pdf/', '/a.pdf%3F.css', '/a.pdf.', '/en/c/other;a/x', '/en/c/OTHER/x',
  ]) {
    test(`${path} could be a page of another partner's`, async () => {
      for (const cookie of ['', gp]) {
        assert.equal((await gateway.get(path, cookie)).status, 401);
        assert.deepEqual(gateway.seen, []);
      }
      const reply = await gateway.get(path, other);
      assert.deepEqual([reply.status, reply.headers['cache-control']], [200, 'private']);
    });
  }

  for (const path of [
    '/img/%252e%252e/c/x', '/img/.%252e/c/x', '/img/%25252e%25252e/c/x', '/img/..%252fc/x', '/img/%252e%252e%253b/c/x',
    '/img/..%20/c/x', '/img/..%3F', '/css../c/x', '/css..;/c/x', '/js%252e%252e/c/x',
    '/v1../c/x', '/download?file=../c/x', '/js../c/x', '/raw/a%20HTTP/1.1%0D%0A%0D%0AGET%20/c/x',
  ]) {
    test(`${path} is refused`, async () => {
      assert.equal((await gateway.get(path)).status, 400);
      assert.deepEqual(gateway.seen, []);
    });
  }

  test('ordinary paths arrive as they were sent', async () => {
    for (const [path, cookie] of [
      ['/c/a;jsessionid=1', gp], ['/c/article/10.1000%2Fj.2024.01', gp], ['/php/10.1000%2fj?a=%2F', gp],
      ['/c/from/https://doi.org/1', gp], ['/c/100%25', gp], ['/c/Free/a'], ['/c/Free/'], ['/About/Us'],
      ['/wait.../more'], ['/a%2Fb'],
    ]) {
      assert.equal((await gateway.get(path, cookie)).text, `${path} for anonymous`);
    }
  });

  test('an escaped slash that helps to choose the location is decoded', async () => {
    assert.equal((await gateway.get('/c/Free%2Fa')).text, '/c/Free/a for anonymous');
    assert.equal((await gateway.get('/c/other%2Fa', other)).text, '/c/other/a for anonymous');
    assert.equal((await gateway.get('/c/a%2F..%2Fb', gp)).text, '/c/b for anonymous');
  });

  test('a client\'s URL override headers do not reach the origin', async () => {
    const headers = { 'X-Original-URL': '/c/x', 'x-rewrite-url': '/c/x', X_Original_URL: '/c/x',
      'X-Forwarded-Uri': '/c/x', 'x-kept': '1' };
    for (const [path, cookie] of [['/assets/a'], ['/php/a', gp]]) {
      await gateway.get(path, cookie, { headers });
      assert.equal(gateway.seen[0].headers['x-kept'], '1');
      assert.doesNotMatch(JSON.stringify(gateway.seen), /\/c\/x/);
    }
  });
});

test('a file that nginx serves has only one reading', () => withGateway(
  'root site; location / { partner_access gp; } location ~ \\.png$ { partner_access off; }',
  { files: { 'site/Fig #1.png': 'picture' } },
  async (gateway) => assert.equal((await gateway.get('/Fig%20%231.png')).text, 'picture')));

test('with merge_slashes off, a doubled slash does not bypass a location', () => withGateway(
  'location /c/ { partner_access gp; proxy_pass http://app; } location / { proxy_pass http://app; }',
  { before: 'merge_slashes off;' },
  async (gateway) => assert.equal((await gateway.get('//c/a')).status, 401)));

test('a server that only personalises has the same checks', () => withGateway(
  'location /my/ { partner_personalise account; proxy_pass http://app; } location / { proxy_pass http://app; }',
  { partners: false },
  async (gateway) => {
    const headers = { authorization: 'Bearer forged', 'x-authentication-provider': 'forged',
      'x-original-url': '/my/forged' };
    for (const path of ['/assets/..;/my/a', '/assets/%252e%252e/my/a']) {
      const reply = await gateway.get(path, '', { headers });
      assert.deepEqual([reply.status, reply.headers['cache-control'], gateway.seen], [400, 'no-store', []]);
    }
    for (const path of ['/my;x/a', '/MY/a', '/assets/../my/a']) {
      assert.equal((await gateway.get(path, 'atkn=forged', { headers })).status, 200);
      assert.doesNotMatch(JSON.stringify(gateway.seen), /forged/);
    }
  }));

test('a server that does neither is not affected', () => withGateway('location / { proxy_pass http://app; }', {},
  async (gateway) => {
    await gateway.get('/a/..;/b', '', { headers: { 'x-original-url': '/x' } });
    assert.deepEqual([gateway.seen[0].url, gateway.seen[0].headers['x-original-url']], ['/a/..;/b', '/x']);
  }));
