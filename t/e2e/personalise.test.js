// Tests who is personalised, what the origin is sent, and the redirect for a new token.
import assert from 'node:assert/strict';
import { createHmac, randomUUID } from 'node:crypto';
import { after, before, beforeEach, describe, test } from 'node:test';
import {
  ISSUER_SETTINGS, SIGN_IN_URL, inSeconds, keySet, makeKey, signedIn, startKeyServer, userOf,
} from './lib/account.js';
import {
  Client, NAVIGATION, XHR, base64url, listen, metric, rawRequest, request, sleep, startNginx, startServer, testConfig,
  waitFor,
} from './lib/index.js';

const ALGORITHMS = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA'];

const keys = {};
let key, token, expired, keyServer, origin, session, nginx;

before(async () => {
  // All share one "kid", so only "alg" tells them apart.
  for (const alg of ALGORITHMS) {
    keys[alg] = await makeKey(alg, { kid: 'shared', pair: alg.startsWith('E') ? undefined : keys.RS256?.pair });
  }
  key = keys.RS256;
  [token, expired] = await Promise.all([key.sign(), key.sign({ exp: inSeconds(-1) })]);
  keyServer = await startKeyServer({ '/jwks': keySet(...Object.values(keys)) });
  origin = await startServer({ '*': userOf });
  session = await startServer({}, { host: 'publisher.localhost' });
  const jwks = `jwks_url ${keyServer.url}/jwks; ${keyServer.settings}`;
  const proxy = `proxy_pass ${origin.url};`;
  nginx = await startNginx(({ port, ports }) => `
    partner_issuer account { ${jwks} ${ISSUER_SETTINGS} }
    partner_issuer trial { ${jwks} ${ISSUER_SETTINGS} allow_users user-1 77; allow_users user-2; token_cache off; }
    partner_issuer least { ${jwks} token_cookie atkn; signed_in_cookie id; sign_in_url ${session.url}/session?app=web; }
    underscores_in_headers on;
    large_client_header_buffers 4 16k;
    add_header X-Reason $partner_reason always;
    add_header X-Personalised $partner_personalised always;
    server {
      ${listen(port)}
      ${listen(ports[1], { http2: true })}
      partner_personalise account;
      location /my/ { ${proxy} }
      location /trial/ { partner_personalise trial; ${proxy} }
      location /least/ { partner_personalise least; ${proxy} }
      location /off/ { partner_personalise off; ${proxy} }
      location /status { partner_status; }
      location /any/ { satisfy any; allow all; ${proxy} }
      location /basic/ { auth_basic staging; auth_basic_user_file users; ${proxy} }
      location /checked/ { auth_request /my/check; ${proxy} }
      location /tried/ { try_files /none /my/tried; }
      location /handed/ { try_files /none /least/handed; }
      location /replaced/ { error_page 401 /my/sorry; ${proxy} }
      location /variables/ {
        set $early "$http_cookie $cookie_atkn $http_authorization $http_x_authentication_provider";
        proxy_set_header X-Late "$http_cookie|$cookie_atkn|$http_authorization|$http_x_authentication_provider";
        ${proxy}
      }
    }
    server {
      ${listen(ports[2])}
      partner_public_url https://www.example;
      location / { partner_personalise account; ${proxy} }
    }`, { files: { users: 'staff:{PLAIN}secret\n' } });
  for (const issuer of ['account', 'trial', 'least']) {
    await waitFor(() => metric(nginx, `partner_jwks_keys{issuer="${issuer}"}`));
  }
});
beforeEach(() => origin.reset());
after(() => nginx.stop({ graceful: true }));

const get = (options, path = `/my/${randomUUID()}`) => request(nginx.url + path, options);
const reasonFor = async (anyToken, path) => (await get(signedIn(await anyToken), path)).headers['x-reason'];
const sent = () => origin.requests.at(-1).headers;

function assertAnonymous(reply, reason) {
  assert.deepEqual([reply.status, reply.text, reply.headers['x-reason'], reply.headers['x-personalised']],
    [200, 'anonymous', reason, '0']);
  assert.doesNotMatch(origin.requests.at(-1).rawHeaders.join(' '), /authorization|provider|atkn/i);
}

describe('the decision', () => {
  test('a good token reaches the origin, whichever way the user is signed in', async () => {
    for (const headers of [{ cookie: `id=1; atkn=${token}` }, { cookie: `atkn=${token}`, 'x-signed-in': '1' },
      { cookie: `id=1; atkn="${token}"`, 'x-signed-in': '0' }]) {
      const reply = await get({ headers });
      assert.deepEqual([reply.text, reply.headers['x-reason'], reply.headers['x-personalised']],
        ['user-1', 'personalised', '1']);
      assert.equal(sent().authorization, `Bearer ${token}`);
      assert.equal(sent()['x-authentication-provider'], 'idv5');
    }
  });

  test('whoever is not signed in is anonymous, token or not', async () => {
    for (const headers of [
      {}, { cookie: `atkn=${token}` }, { cookie: `atkn=${expired}` }, { cookie: `id=; atkn=${token}` },
      { cookie: `atkn=${token}`, 'x-signed-in': '0' }, { cookie: `atkn=${token}`, x_signed_in: '1' },
    ]) {
      assertAnonymous(await get({ headers }), 'not_signed_in');
    }
  });

  test('the header alone, with neither cookie, is anonymous', async () => {
    assertAnonymous(await get({ headers: { 'x-signed-in': '1' } }), 'no_credentials');
  });

  test('allow_users lets only those users be personalised', async () => {
    for (const sub of ['user-1', 'user-2', 77]) {
      assert.equal(await reasonFor(key.sign({ sub }), '/trial/'), 'personalised');
    }
    for (const sub of ['user-3', undefined]) {
      assertAnonymous(await get(signedIn(await key.sign({ sub })), '/trial/'), 'user_not_allowed');
    }
  });

  test('a missing, invalid or expired token redirects a navigation for a new one, and gets 401 otherwise', async () => {
    const cases = [['id=1', 'token_missing'], ['id=1; atkn=', 'token_missing'], ['id=1; atkn=a.b.c', 'token_invalid'],
      [`id=1; atkn=${expired}`, 'token_expired']];
    for (const [cookie, reason] of cases) {
      const page = '/my/a%20b?x=1&y=%26+z';
      const reply = await get({ headers: { cookie, ...NAVIGATION } }, page);
      assert.deepEqual([reply.status, reply.headers['x-reason'], reply.headers['cache-control']],
        [302, reason, 'no-store']);
      assert.equal(reply.location, `${SIGN_IN_URL}?ptrt=${encodeURIComponent(nginx.url + page)}`);
      const posted = { headers: { cookie, ...NAVIGATION }, method: 'POST', body: 'a=1' };
      for (const options of [{ headers: { cookie, ...XHR } }, posted]) {
        const refusal = await get(options);
        assert.deepEqual([refusal.status, refusal.location, refusal.cookies], [401, undefined, {}]);
        assert.match(refusal.text, /href="https:\/\/session\.example\/session\?ptrt=/);
      }
    }
    assert.deepEqual(origin.requests, []);
  });

  test('the page URL follows partner_public_url, and a very long one loses its query', async () => {
    const returnTo = async (page) => {
      const reply = await request(`http://127.0.0.1:${nginx.ports[2]}${page}`, signedIn(expired));
      assert.ok(reply.cookies['partner-retried'].attributes.secure);
      return new URL(reply.location).searchParams.get('ptrt');
    };
    assert.equal(await returnTo('//other.example/a?b'), 'https://www.example//other.example/a?b');
    assert.equal(await returnTo(`/a?${'%22'.repeat(2000)}`), 'https://www.example/a');
  });

  test('a stale copy of the cookie does not hide the good one, over HTTP/2 either', async () => {
    const cookie = [`atkn=${expired}`, 'odd', 'id=1', `atkn=${token}`, 'theme=dark'];
    for (const [port, http2] of [[nginx.port, false], [nginx.ports[1], true]]) {
      assert.equal((await request(`http://127.0.0.1:${port}/my/`, { http2, headers: { cookie } })).text, 'user-1');
      assert.equal(sent().cookie, 'odd; id=1; theme=dark');
    }
  });

  test('decisions are counted', async () => {
    const name = 'partner_personalise_decisions_total{issuer="trial",reason="token_expired"}';
    const earlier = await metric(nginx, name);
    await reasonFor(expired, '/trial/');
    assert.equal(await metric(nginx, name), earlier + 1);
  });
});

describe('tokens', () => {
  for (const alg of ALGORITHMS) {
    test(`${alg} is accepted, and tampered copies are refused`, async () => {
      const good = await keys[alg].sign();
      const [header, payload, signature] = good.split('.');
      const flipped = Buffer.from(signature, 'base64url');
      flipped[9] ^= 1;
      const otherUser = base64url({ ...JSON.parse(Buffer.from(payload, 'base64url')), sub: 'user-2' });
      const nextAlg = ALGORITHMS[(ALGORITHMS.indexOf(alg) + 1) % ALGORITHMS.length];
      const otherAlg = base64url({ alg: nextAlg, kid: 'shared' });
      // The valid token goes first, so that it is in the cache of verified tokens when the tampered copies arrive.
      assert.equal(await reasonFor(good), 'personalised');
      for (const twin of [
        [header, otherUser, signature], [otherAlg, payload, signature],
        [header, payload, ''], [header, payload, flipped.toString('base64url')],
        [header, payload, signature.slice(0, -4)], [header, payload, `${signature}=`],
      ]) {
        assert.equal(await reasonFor(twin.join('.')), 'token_invalid', twin.join('.'));
      }
      assert.equal(await reasonFor(good), 'personalised');
    });
  }

  test('no signature, the public key as an HMAC secret, "crit", "zip" and an oversized token are refused', async () => {
    const payload = token.split('.')[1];
    const asHmac = `${base64url({ alg: 'HS256', kid: 'shared' })}.${payload}`;
    const pem = key.pair.publicKey.export({ type: 'spki', format: 'pem' });
    for (const bad of [
      `${base64url({ alg: 'none' })}.${payload}.`,
      `${asHmac}.${createHmac('sha256', pem).update(asHmac).digest('base64url')}`,
      key.sign({}, { crit: ['b64'], b64: true }), key.sign({}, { zip: 'DEF' }), key.sign({ padding: 'x'.repeat(6500) }),
      'a.b.c.d.e', '.', '%00', `${token}==`,
    ]) {
      assert.equal(await reasonFor(bad), 'token_invalid');
    }
  });

  test('"exp" is required, times must be numbers, and each claim must hold', async () => {
    for (const claims of [
      { exp: undefined }, { exp: `${inSeconds(60)}` }, { exp: null }, { nbf: inSeconds(300) },
      { iss: 'https://other.example' }, { aud: ['Other'] }, { aud: 'account' },
      { tokenName: 'id_token' }, { tokenName: undefined },
    ]) {
      assert.equal(await reasonFor(key.sign(claims)), 'token_invalid', JSON.stringify(claims));
    }
    for (const claims of [
      { aud: ['Other', 'Account'] }, { nbf: inSeconds(30), iat: inSeconds(30) }, { exp: inSeconds(60) + 0.5 },
    ]) {
      assert.equal(await reasonFor(key.sign(claims)), 'personalised', JSON.stringify(claims));
    }
  });

  test('a token that one issuer has verified is not valid for another', async () => {
    const foreign = await key.sign({ aud: 'Other' });
    assert.equal(await reasonFor(foreign, '/least/'), 'personalised');
    assert.equal(await reasonFor(foreign), 'token_invalid');
  });

  test('a verified token stops working at its "exp"', async () => {
    const exp = Date.now() / 1000 + 1.5;
    const brief = await key.sign({ exp });
    for (let reason = 'personalised'; reason === 'personalised';) {
      const asked = Date.now() / 1000;
      reason = (await get(signedIn(brief, XHR))).headers['x-reason'];
      if (reason === 'personalised') assert.ok(asked < exp, 'it worked after its "exp"');
      else assert.ok(reason === 'token_expired' && Date.now() / 1000 >= exp - 0.01, `${reason} came too early`);
      await sleep(100);
    }
  });

  test('the log says why a token was refused, and holds no token or user ID', async () => {
    await reasonFor(key.sign({ sub: 'user-secret', aud: 'Other' }), '/trial/');
    await nginx.waitForLog('issuer "trial": a token was refused: the claim "aud" is not');
    assert.doesNotMatch(nginx.log() + nginx.read('access.log'), /eyJ|user-/);
  });
});

describe('the request to the origin', () => {
  const forged = {
    authorization: 'Bearer forged',
    'X-Authentication-Provider': ['forged', 'forged'],
    x_authentication_provider: 'forged',
  };

  test("never has the client's own copies of the trusted headers", async () => {
    for (const path of ['/my/', '/any/', '/tried/']) {
      assertAnonymous(await get({ headers: forged }, path), 'not_signed_in');
      assert.equal((await get(signedIn(token, forged), path)).text, 'user-1');
      const trusted = origin.requests.at(-1).rawHeaders.filter((text) => /forged|idv5|Bearer/.test(text));
      assert.deepEqual(trusted, [`Bearer ${token}`, 'idv5']);
    }
  });

  test('has none of those copies among many other headers, which all arrive', async () => {
    const header = (i) => (i % 7 ? [`x-${i}`, 'kept'] : [`x${'-_'[i % 2]}authentication-provider`, 'forged']);
    const many = Object.fromEntries(Array.from({ length: 60 }, (_, i) => header(i)));
    await get({ headers: { ...many, ...signedIn(token, forged).headers } });
    assert.equal(origin.requests.at(-1).rawHeaders.filter((text) => text === 'kept').length, 51);
    assert.equal(sent()['x-authentication-provider'], 'idv5');
  });

  test('never has the token cookie, however it is spelt, but has all other cookies', async () => {
    await get({ headers: { cookie: `a=1;atkn=${token}; ATKN=x;id=1; xatkn=2; b="c d"` } });
    assert.equal(sent().cookie, 'a=1; id=1; xatkn=2; b="c d"');
    const raw = await rawRequest(nginx.port, `GET /my/ HTTP/1.0\r\nCookie: atkn=${token}\r\n\r\n`);
    assert.match(raw, /anonymous$/);
    assert.equal(sent().cookie, undefined);
  });

  test('does not regain removed headers from variables that were read earlier', async () => {
    await get({ headers: { ...forged, cookie: `atkn=${token}; a=1` } }, '/variables/');
    assert.equal(sent()['x-late'], 'a=1|||');
  });

  test('auth_basic still gets the client\'s password, and the origin does not', async () => {
    assert.equal((await get(signedIn(token), '/basic/')).status, 401);
    const authorization = `Basic ${btoa('staff:secret')}`;
    assert.equal((await get(signedIn(token, { authorization }), '/basic/')).text, 'user-1');
  });

  test('a subrequest that comes before the decision is anonymous, and leaves the token to the page', async () => {
    assert.equal((await get(signedIn(token, forged), '/checked/')).text, 'user-1');
    assert.doesNotMatch(origin.seen('/my/check')[0].rawHeaders.join(' '), /forged|atkn|Bearer/);
    assert.equal(origin.seen('/my/check')[0].headers.cookie, 'id=1');
  });

  test('one issuer\'s token does not follow an internal redirect to another\'s location', async () => {
    const reply = await get({ headers: { cookie: `atkn=${token}`, 'x-signed-in': '1' } }, '/handed/');
    assertAnonymous(reply, 'not_signed_in');
  });

  test('error_page can replace the 401, with an anonymous page', async () => {
    const reply = await get(signedIn(expired, { ...XHR, ...forged }), '/replaced/');
    assert.deepEqual([reply.status, reply.text, reply.headers['cache-control']], [401, 'anonymous', 'no-store']);
  });

  test('"off" leaves a request unchanged', async () => {
    const reply = await get(signedIn(expired, { x_authentication_provider: 'own' }), '/off/');
    assert.deepEqual([reply.status, reply.headers['x-personalised'], reply.headers.vary], [200, '0', undefined]);
    assert.deepEqual([sent().cookie, sent().x_authentication_provider], [`id=1; atkn=${expired}`, 'own']);
  });
});

describe('the redirect for a new token', () => {
  function browserWhoseServiceGives(nextToken) {
    session.reset();
    session.on('/session', async ({ query }) => (
      { status: 302, headers: { location: query.return_to, 'set-cookie': `atkn=${await nextToken()}; Path=/` } }));
    const client = new Client({ headers: NAVIGATION });
    client.jar.store(new URL(nginx.url), 'id=1; Path=/');
    return client;
  }

  test('ends on the page, personalised, however often it is needed', async () => {
    const client = browserWhoseServiceGives(() => token);
    for (let i = 0; i < 5; i++) {
      client.jar.delete('atkn');
      const reply = await client.follow(`${nginx.url}/least/page?n=${i}`);
      assert.deepEqual([reply.text, reply.url, reply.hops.length], ['user-1', `${nginx.url}/least/page?n=${i}`, 3]);
      assert.deepEqual([client.jar.names(), sent().cookie], [['atkn', 'id'], 'id=1']);
    }
    assert.equal(session.requests[0].query.app, 'web');
  });

  test('ends on the anonymous page if each new token is bad, until a good one comes', async () => {
    const client = browserWhoseServiceGives(() => key.sign({ exp: 1, jti: randomUUID() }));
    const reply = await client.follow(`${nginx.url}/least/page`);
    assertAnonymous(reply, 'refresh_loop');
    assert.equal(session.requests.length, 3);
    assert.ok(client.jar.get('partner-retried').attributes['max-age'] <= 15);
    await nginx.waitForLog(/keeps coming back .*token_expired/);
    assertAnonymous(await client.request(`${nginx.url}/least/data`, { headers: XHR }), 'refresh_loop');
    client.jar.store(new URL(nginx.url), `atkn=${token}; Path=/`);
    assert.equal((await client.request(`${nginx.url}/least/page`)).text, 'user-1');
  });

  test('ends on the anonymous page for a browser that keeps no new cookies', async () => {
    browserWhoseServiceGives(() => token);
    const reply = await new Client({ cookies: false, ...signedIn(expired) }).follow(`${nginx.url}/least/frozen`);
    assertAnonymous(reply, 'refresh_loop');
  });
});

describe('a mistake in the configuration is reported with its position and the fix', () => {
  const least = {
    keys: 'jwks_file jwks.json;',
    cookie: 'token_cookie t;',
    signedIn: 'signed_in_cookie s;',
    url: 'sign_in_url https://a.example/;',
  };
  const issuer = (changes) => `partner_issuer a { ${Object.values({ ...least, ...changes }).join(' ')} }`;
  const check = (http) => testConfig(http, { files: { 'jwks.json': keySet(key), 'empty.json': '{"keys":[]}' } });

  test('four settings are enough, with a warning for each claim that is not checked', async () => {
    const { ok, output } = await check(`server { location / { partner_personalise a; } } ${issuer()}`);
    assert.ok(ok, output);
    assert.deepEqual(output.match(/(?<=\[warn\].*does not check ")\w+/g), ['iss', 'aud']);
    assert.equal(output.match(/\[warn\]/g).length, 2);
  });

  for (const [http, message] of [
    [issuer({ keys: '' }), 'needs "jwks_url" or "jwks_file"'],
    [issuer({ cookie: '' }), 'needs "token_cookie"'],
    [issuer({ signedIn: '' }), 'needs "signed_in_header" or "signed_in_cookie"'],
    [issuer({ url: '' }), 'needs "sign_in_url"'],
    [issuer({ keys: 'jwks_file none.json;' }), 'partnerctl jwks URL FILE'],
    [issuer({ keys: 'jwks_file empty.json;' }), 'the key set has no keys'],
    [issuer({ keys: 'jwks_url https://a.example/ every=1h;' }), 'it takes interval='],
    [issuer({ more: 'flagpole https://a.example/ interval=0;' }), 'invalid time'],
    [issuer({ more: 'upstream_header Host a;' }), 'choose a header of your own'],
    [issuer({ more: 'upstream_header X-A $uri;' }), 'use proxy_set_header'],
    [issuer({ more: 'token_cache lots;' }), 'invalid size'],
    [issuer() + issuer(), 'is duplicate'],
    [`${issuer()} server { partner_personalise b; }`, 'unknown issuer "b"'],
  ]) {
    test(message, async () => {
      const { ok, output } = await check(http);
      assert.ok(!ok && output.includes(message), output);
      assert.match(output, /nginx\.conf:\d+/);
    });
  }
});
