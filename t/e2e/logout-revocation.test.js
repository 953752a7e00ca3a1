// However a session ends, no copy of its cookie works again.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { Client, XHR, rawRequest, request, sleep, startPartner } from './lib/index.js';
import { ALL_SCOPES, linkSettings, startSite } from './lib/site.js';

const CROWD = Array.from({ length: 9 }, (_, index) => `p${index}`);

describe('session revocation', () => {
  let site, partner;
  before(async () => {
    partner = await startPartner();
    site = await startSite({
      ...Object.fromEntries(['gp', ...CROWD].map((name) => [name, `${linkSettings()} ${ALL_SCOPES}`])),
      brief: `${linkSettings()} session_timeout 3s;`,
      once: `${linkSettings()} link_once on;`,
      heart: partner.settings,
    }, { server: 'large_client_header_buffers 4 32k; add_header X-Reason $partner_reason always;' });
  });
  after(() => Promise.all([site.stop(), partner.close()]));

  const admits = async (cookie, { url } = site) =>
    (await request(`${url}/all/a`, { headers: { ...XHR, cookie } })).status === 200;
  const logOut = (cookie, headers, { url } = site) =>
    request(`${url}/partnerauth/logout`, { headers: { cookie, ...headers } });

  async function signIn(name, claims, cookie = '', at = site) {
    const { cookies } = await request(at.link(name, claims), { headers: { cookie } });
    return `partner_${name}=${cookies[`partner_${name}`].value}`;
  }

  it('covers a copy of the cookie that was renewed', async () => {
    const original = await signIn('brief');
    const expiry = Date.now() + 3000;
    await sleep(1500);
    const renewed = await signIn('brief', {}, original);
    await logOut(original);
    assert.equal(await admits(renewed), false);
    await sleep(expiry + 100 - Date.now());
    assert.equal(await admits(renewed), false);
  });

  it('still holds when a shortened session_timeout is lengthened again', async (t) => {
    const stricter = await startSite({ gp: `${linkSettings()} session_timeout 1s;` },
      { files: { 'keys.json': site.nginx.read('keys.json') } });
    t.after(() => stricter.stop());
    const cookie = await signIn('gp');
    await sleep(1100);
    await logOut(cookie, {}, stricter);
    await stricter.nginx.reload(/http \{[^]*?scgi_temp;([^]*)\}$/.exec(stricter.nginx.read('nginx.conf'))[1]
      .replace('session_timeout 1s', 'session_timeout 8h'));
    assert.equal(await admits(cookie, stricter), false);
    assert.equal(await admits(await signIn('gp'), stricter), true);
  });

  it('covers a session that another member replaced by link', async () => {
    const first = await signIn('gp', { userid: 'first' });
    const second = await signIn('gp', { userid: 'second' }, first);
    assert.deepEqual([await admits(first), await admits(second)], [false, true]);
  });

  it('covers a session that another member replaced by OAuth', async () => {
    const client = new Client();
    await client.follow(`${site.url}/heart/a`);
    const first = client.jar.header(site.url);
    partner.profile = { userid: 'second' };
    await client.follow(`${site.url}/partnerauth/login?partner=heart`);
    assert.deepEqual([await admits(first), await admits(client.jar.header(site.url))], [false, true]);
  });

  it('covers each of several cookies that a browser sent under one name', async () => {
    const [first, second] = [await signIn('gp', { userid: 'a' }), await signIn('gp', { userid: 'b' })];
    await signIn('gp', { userid: 'b' }, `${first}; ${second}`);
    assert.deepEqual([await admits(first), await admits(second)], [false, true]);
  });

  it('covers a session whose cookie was evicted for newer ones', async () => {
    const bulky = { specialty: 'x'.repeat(200), seniority: 'y'.repeat(200), country: 'z'.repeat(200) };
    const client = new Client();
    const copies = new Map();
    for (const name of CROWD) {
      await client.request(site.link(name, bulky));
      copies.set(name, `partner_${name}=${client.jar.get(`partner_${name}`).value}`);
      await sleep(5);
    }
    assert.equal(client.jar.get('partner_p0'), undefined);
    for (const [name, copy] of copies) assert.equal(await admits(copy), Boolean(client.jar.get(`partner_${name}`)));
  });

  describe('a prefetch', () => {
    function assertRefused(reply) {
      assert.deepEqual([reply.status, reply.headers['x-reason']], [503, 'prefetch']);
      assert.match(reply.headers['cache-control'], /no-store/);
      assert.deepEqual(reply.cookies, {});
    }

    for (const [name, value] of [['sec-purpose', 'prefetch'], ['sec-purpose', 'prefetch;prerender'],
      ['purpose', 'prefetch'], ['x-moz', 'prefetch'], ['x-sec-purpose', 'prefetch'], ['x-purpose', 'preview']]) {
      it(`does not end the session: ${name}: ${value}`, async () => {
        const cookie = await signIn('gp');
        assertRefused(await logOut(cookie, { [name]: value }));
        assert.equal(await admits(cookie), true);
      });
    }

    it('of a link does not replace or restart the session', async () => {
      const cookie = await signIn('gp');
      const link = site.link('gp', { userid: 'another' });
      for (const url of [link, link.replace('/partnerauth?payload=', '/gp/a?t=')]) {
        assertRefused(await request(url, { headers: { cookie, 'sec-purpose': 'prefetch' } }));
      }
      assert.equal(await admits(cookie), true);
    });

    it('of a callback starts no session, and the code is kept for the click', async () => {
      const { client, callback } = await site.atCallback('/heart/a');
      assertRefused(await client.request(callback, { headers: { 'sec-purpose': 'prefetch' } }));
      assert.equal((await client.follow(callback)).status, 200);
    });
  });

  describe('a cookie name that is sent thousands of times', () => {
    async function namesSet(target, pair) {
      const cookies = `Cookie: ${`${pair};`.repeat(30_000 / (pair.length + 1))}\r\n`.repeat(3);
      const reply = await rawRequest(site.nginx.port,
        `GET ${target.replace(site.url, '')} HTTP/1.1\r\nHost: localhost\r\n${cookies}Connection: close\r\n\r\n`);
      return [...reply.matchAll(/^Set-Cookie: ([^=]*)/gm)].map(([, name]) => name).slice(0, 5).sort();
    }

    it('is removed once at a sign-in', async () => {
      assert.deepEqual(await namesSet(site.link('gp'), 'partner_p1='), ['partner_gp', 'partner_p1']);
      assert.deepEqual(await namesSet(site.link('gp'), await signIn('p1')), ['partner_gp', 'partner_p1']);
    });

    it('is removed once at a logout, as is the browser\'s own cookie', async () => {
      assert.deepEqual(await namesSet('/partnerauth/logout', 'partner_p1='), ['partner_p1']);
      assert.deepEqual(await namesSet('/partnerauth/logout', 'partner_once=;partner_heart='),
        ['partner-browser', 'partner_heart', 'partner_once']);
    });
  });
});
