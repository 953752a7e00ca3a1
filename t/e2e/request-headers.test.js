// An origin never gets a client's own copy of a trusted header, however the request reaches it.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { PHP, startGateway } from './lib/gateway.js';
import { rawRequest } from './lib/index.js';

const FORGED = { authorization: 'Bearer forged', 'x-authentication-provider': 'forged' };

let gateway;
before(async () => {
  gateway = await startGateway(`
    client_max_body_size 1k;
    rewrite ^/my/server/ /app/server last;
    location /my/       { partner_personalise account; ${PHP} }
    location /my/big/   { partner_personalise account; error_page 413 = @app; }
    location /moved/    { partner_personalise account; rewrite ^ /app$uri last; }
    location /named/    { partner_personalise account; error_page 418 = @app; return 418; }
    location /failed/   { partner_personalise account; error_page 404 /app/missing; return 404; }
    location /asked/    { partner_personalise account; auth_request /app/auth; proxy_pass http://app; }
    location /copied/   { partner_personalise account; set $cookies $http_cookie; proxy_set_header Cookie $cookies;
      proxy_pass http://app; }
    location /part/variable { partner_personalise account; proxy_set_header Cookie $http_cookie;
      proxy_pass http://app; }
    location /part/map  { partner_personalise account; proxy_set_header Cookie $mapped; proxy_pass http://app; }
    location /part/moved { partner_personalise account; rewrite ^ /app/part last; }
    location /en/       { rewrite ^/en(.*) $1 break; ${PHP} }
    location /c/        { partner_access gp; ${PHP} }
    location /app/      { proxy_pass http://app; }
    location @app       { proxy_pass http://app; }
    location /page/     { ssi on; fastcgi_param HTTP_X_COPY $mapped; fastcgi_intercept_errors on;
      error_page 404 = /my/a; ${PHP} }`,
  {
    before: 'map $http_cookie $mapped { default $http_cookie; } large_client_header_buffers 8 16k;',
    respond: ({ url }) => {
      const [, kind, target] = /^\/page\/(\w+)(.*)/.exec(url) ?? [];
      // The second upstream is given the same REQUEST_URI.
      if (gateway.seen.length > 1) return undefined;
      return {
        ssi: { body: `[<!--# include virtual="${target}" -->]` },
        accel: { headers: { 'x-accel-redirect': target } },
        error: { status: 404 },
      }[kind];
    },
  });
});
after(() => gateway.stop());

describe('personalisation applies however the request leaves the location', () => {
  for (const [path, options] of [
    ['/moved/a'], ['/named/a'], ['/my/server/a'], ['/copied/a'],
    ['/my/big/a', { method: 'POST', body: 'x'.repeat(2000) }],
  ]) {
    test(path, async () => {
      await gateway.get(path, 'a=1; atkn=forged', { headers: FORGED, ...options });
      assert.equal(gateway.seen[0].headers.cookie, 'a=1');
      assert.doesNotMatch(JSON.stringify(gateway.seen), /forged/);

      const reply = await gateway.get(path, await gateway.account('alice'), { headers: FORGED, ...options });
      assert.match(reply.text, / for alice$/);
      assert.equal(reply.headers['cache-control'], 'private');
      assert.equal(gateway.seen[0].headers.cookie, 'id=1');
    });
  }

  test('an error page is anonymous', async () => {
    const reply = await gateway.get('/failed/a', await gateway.account('alice'), { headers: FORGED });
    assert.deepEqual([reply.status, reply.text], [404, '/app/missing for anonymous']);
    assert.doesNotMatch(JSON.stringify(gateway.seen), /forged|atkn/);
  });
});

test('an open location that rewrites to a personalised URL is anonymous', async () => {
  await gateway.get('/en/my/a', 'atkn=forged', { headers: FORGED });
  assert.equal(gateway.seen.length, 1);
  assert.doesNotMatch(JSON.stringify(gateway.seen), /forged/);
});

test('upstream_header is removed on the server\'s other locations, and before auth_request', async () => {
  for (const path of ['/app/a', '/asked/a']) {
    await gateway.get(path, '', { headers: FORGED });
    assert.equal(gateway.seen[0].headers.authorization, 'Bearer forged');
    assert.equal(gateway.seen[0].headers['x-authentication-provider'], undefined);
  }
});

describe('a personalised fragment of an open page gets no token cookie', () => {
  for (const part of ['/part/variable', '/part/map', '/part/moved', '/my/a']) {
    test(part, async () => {
      await gateway.get(`/page/ssi${part}`, 'a=1; atkn=forged; b=2', { headers: FORGED });
      assert.equal(gateway.seen[1].headers.cookie, 'a=1; b=2');
      assert.doesNotMatch(JSON.stringify(gateway.seen[1]), /forged/);
    });
  }
});

// Since nginx 1.23 FastCGI sizes its buffer from the list of headers, and fills it from their chains.
describe('FastCGI gets what is left of many repeated headers', () => {
  const send = async (path, lines) => {
    gateway.seen.length = 0;
    const reply = await rawRequest(gateway.nginx.port,
      `GET ${path} HTTP/1.0\r\nHost: a.localhost\r\n${lines.join('\r\n')}\r\n\r\n`);
    assert.match(reply, /^HTTP\/1\.1 200/);
    return gateway.seen.at(-1).headers;
  };
  const many = (line) => Array(900).fill(line);

  for (const path of ['/my/a', '/page/ssi/my/a', '/page/accel/my/a', '/page/error']) {
    test(path, async () => {
      assert.equal((await send(path, ['Cookie: a=1', ...many('Cookie: atkn=x')])).cookie, 'a=1');
      assert.equal((await send(path, [...many('Cookie: atkn=x'), 'Cookie: a=1'])).cookie, 'a=1');
      assert.equal((await send(path, many('Cookie: atkn=x'))).cookie, undefined);
      assert.equal((await send(path, many('X-Authentication-Provider: x')))['x-authentication-provider'], undefined);
    });
  }

  test("the gateway's own cookies are removed", async () => {
    const session = `Cookie: ${await gateway.member('gp')}`;
    assert.equal((await send('/c/a', [session, 'Cookie: a=1', ...many('Cookie: partner_other=')])).cookie, 'a=1');
  });
});
