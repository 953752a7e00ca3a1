// error_page never takes a protected URL to an upstream, or to a file, for a request that was not admitted.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { PHP, withGateway } from './lib/gateway.js';
import { rawRequest } from './lib/index.js';

const PROTECTED = `root site; client_max_body_size 1k;
  location ^~ /c/ { partner_access gp; proxy_pass http://app; }`;
const files = { 'site/c/secret': 'file secret', 'site/copy/secret': 'file secret', 'site/sorry.html': 'custom' };

/** Each way in which a request for /c/secret can be denied, with its status. */
const REFUSALS = [
  [401, (gateway) => gateway.get('/c/secret?id=7')],
  [403, (gateway) => gateway.get('/c/secret?partner=other&id=7', '', { headers: { 'sec-fetch-mode': 'navigate' } })],
  [413, (gateway) => gateway.get('/c/secret?id=7', '',
    { headers: { 'content-length': 2000 }, body: 'x'.repeat(2000) })],
];

function assertNothingLeaked(gateway, text) {
  assert.doesNotMatch(JSON.stringify(gateway.seen), /secret|id=7/);
  assert.doesNotMatch(text, /secret(\?\S*)? for|file secret/);
}

describe('an error page that would serve the protected content is not used', () => {
  const CASES = {
    'a named location': '= @app; location @app { proxy_pass http://app; }',
    'a named location that keeps the status': `@app; location @app { ${PHP} }`,
    'a named location of files': '= @file; location @file { try_files $uri =404; }',
    'a named location that rewrites':
      '= @app; location @app { rewrite ^/c/(.*) /copy/$1 break; proxy_pass http://app; }',
    'a named location that rewrites to a file': '@file; location @file { rewrite ^/c/(.*) /copy/$1 break; }',
    'a URI made of $uri': '= /app$uri; location /app/ { proxy_pass http://app/; }',
    'a query made of $uri': '/front.php?q=$uri; location = /front.php { proxy_pass http://app; }',
    'a front controller': `/index.php; location = /index.php { ${PHP} }`,
    'a front controller behind a named location': `= @app; location @app { rewrite ^ /index.php last; }
      location = /index.php { fastcgi_param HTTP_X_QUERY $args; ${PHP} }`,
    'proxy_pass with $request_uri': '/error; location = /error { proxy_pass http://app$request_uri; }',
    'a copy made by "set"': `/error; set $first $request_uri;
      location = /error { proxy_set_header X-First $first; proxy_pass http://app; }`,
    'a copy of the query': '/error?$args&e=1; location = /error { proxy_pass http://app; }',
    'a named capture': `/error; if ($uri ~ ^/c/(?<slug>.*)) { set $part x/$slug; }
      location = /error { proxy_set_header X-Page "$slug $part"; proxy_pass http://app; }`,
    'a mirror of the error page': `/sorry.html; location = /sorry.html { mirror /copy; }
      location = /copy { internal; proxy_pass http://app$request_uri; }`,
    'auth_request of the error page': `/sorry.html; location = /sorry.html { auth_request /copy; }
      location = /copy { internal; ${PHP} }`,
  };
  for (const [name, page] of Object.entries(CASES)) {
    test(name, () => withGateway(`${PROTECTED} error_page 401 403 413 ${page}`, { files }, async (gateway) => {
      for (const [, send] of REFUSALS) assertNothingLeaked(gateway, (await send(gateway)).text);
      assert.match((await gateway.get('/c/secret', await gateway.member('gp'))).text, /^\/c\/secret for/);
    }));
  }
});

describe('custom error pages work', () => {
  const CASES = {
    'a file': ['/sorry.html;', 'custom'],
    'a file by try_files': ['@sorry; location @sorry { try_files /sorry.html =500; }', 'custom'],
    'a public page below the protected prefix':
      ['/c/sorry; location = /c/sorry { partner_access off; proxy_pass http://app; }', '/c/sorry for anonymous'],
    'a proxied page': ['/errors/page; location /errors/ { proxy_pass http://app; }', '/errors/page for anonymous'],
    'a FastCGI page': [`/sorry.php; location = /sorry.php { ${PHP} }`, '/sorry.php for anonymous'],
    'a named location that rewrites to a fixed page':
      ['@sorry; location @sorry { rewrite ^ /errors/page break; proxy_pass http://app; }',
        '/errors/page for anonymous'],
    'a text': ['@sorry; location @sorry { return 200 "no $uri"; }', 'no /c/secret'],
  };
  for (const [name, [page, text]] of Object.entries(CASES)) {
    test(name, () => withGateway(`${PROTECTED} error_page 401 403 413 ${page}`, { files }, async (gateway) => {
      for (const [status, send] of REFUSALS) {
        const reply = await send(gateway);
        assert.deepEqual([reply.status, reply.text], [status, text]);
      }
    }));
  }

  test('a fixed page is used whatever words the URL shares with it', () => withGateway(
    `${PROTECTED} error_page 401 /sorry.html?next=$uri;`, { files }, async (gateway) => {
      for (const path of ['/c/', '/c/sorry', '/c/a']) assert.equal((await gateway.get(path)).text, 'custom');
    }));

  test('a page that is made from the URL is not used for the protected folder itself', () => withGateway(
    `${PROTECTED} error_page 401 = @app; location @app { rewrite ^/c/(.*) /copy/$1 break; proxy_pass http://app; }`, {},
    async (gateway) => {
      for (const path of ['/c/', '/c/;']) assert.deepEqual([(await gateway.get(path)).status, gateway.seen], [401, []]);
    }));

  test('a redirect has the URL to return to', () => withGateway(
    `${PROTECTED} error_page 401 = @login; location @login { return 302 /join?next=$request_uri; }`, {},
    async (gateway) => assert.match((await gateway.get('/c/secret')).location, /\/join\?next=\/c\/secret$/)));

  test('the access log has the URL that was asked for', () => withGateway(
    `${PROTECTED} access_log uris.log uris; error_page 401 /sorry.php; location = /sorry.php { ${PHP} }`,
    { before: 'log_format uris $request_uri;' },
    async (gateway) => {
      await gateway.get('/c/secret?id=7');
      await gateway.nginx.stop();
      assert.equal(gateway.nginx.read('uris.log'), '/c/secret?id=7\n');
    }));
});

describe('the content stays protected whichever phase raises the error', () => {
  const APP = 'location @app { proxy_pass http://app; }';

  test('the server\'s own "return"', () => withGateway(
    `${PROTECTED} ${APP} error_page 418 = @app; if ($arg_mobile) { return 418; }`, {}, async (gateway) => {
      assert.equal((await gateway.get('/c/secret?mobile=1')).status, 401);
      assert.deepEqual(gateway.seen, []);
      assert.equal((await gateway.get('/open?mobile=1')).status, 200);
      const reply = await gateway.get('/c/secret?mobile=1', await gateway.member('gp'));
      assert.deepEqual([reply.status, reply.headers['cache-control']], [200, 'private']);
    }));

  test('reading the request, before the post-read phase', () => withGateway(
    `${PROTECTED} ${APP} error_page 400 405 501 = @app;`, {}, async (gateway) => {
      const cookie = await gateway.member('other');
      for (const [method, path, header] of [
        ['TRACE', '/c/secret', 'A: b'], ['GET', '/c/secret', 'Content-Length: x'],
        ['GET', '/x/../c/secret', 'Content-Length: x'],
        ['GET', '/c/secret', 'Transfer-Encoding: odd'], ['TRACE', '/open', 'X-Original-URL: /c/secret'],
      ]) {
        const reply = await rawRequest(gateway.nginx.port,
          `${method} ${path} HTTP/1.1\r\nHost: a.localhost\r\nConnection: close\r\n` +
          `Cookie: ${cookie}\r\n${header}\r\n\r\n`);
        assertNothingLeaked(gateway, reply);
        assert.doesNotMatch(JSON.stringify(gateway.seen), /partner_other/);
      }
    }));

  test('the gateway\'s check of the path', () => withGateway(
    `${PROTECTED} ${APP} error_page 400 = @app;`, {}, async (gateway) => {
      assert.equal((await gateway.get('/open/..;/c/secret')).status, 400);
      assert.deepEqual(gateway.seen, []);
    }));

  test('with recursive_error_pages', () => withGateway(
    `${PROTECTED} ${APP} recursive_error_pages on; error_page 405 413 = @app;`, {}, async (gateway) => {
      for (const options of [{ method: 'TRACE' }, { method: 'POST', body: 'x'.repeat(2000) }]) {
        assertNothingLeaked(gateway, (await gateway.get('/c/secret', '', options)).text);
      }
    }));

  test('finding the location after "rewrite"', () => withGateway(
    `${PROTECTED} ${APP} error_page 413 = @app; location /old/ { client_max_body_size 1m; rewrite ^ /c/secret last; }`,
    {}, async (gateway) => {
      assertNothingLeaked(gateway, (await gateway.get('/old/a', '', { method: 'POST', body: 'x'.repeat(2000) })).text);
    }));

  test('a subrequest', () => withGateway(
    `${PROTECTED} ${APP} error_page 401 403 = @app; location /page { ssi on; proxy_pass http://app; }`,
    { respond: ({ url }) => url === '/page' && { body: '[<!--# include virtual="/c/secret" -->]' } },
    async (gateway) => {
      const reply = await gateway.get('/page');
      assert.match(reply.text, /^\[/);
      assertNothingLeaked(gateway, reply.text);
    }));

  test('a front controller is not asked for a protected home page', () => withGateway(
    `error_page 401 /index.php; location / { partner_access gp; } location = /index.php { internal; ${PHP} }`, {},
    async (gateway) => {
      assert.equal((await gateway.get('/secret')).status, 401);
      assert.deepEqual(gateway.seen, []);
    }));
});
