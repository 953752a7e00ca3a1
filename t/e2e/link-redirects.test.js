// Tests links that take several requests: the cookie check, refreshing at the partner, and redirect loops.
import assert from 'node:assert/strict';
import { after, before, beforeEach, describe, it } from 'node:test';
import { Client, nowSeconds, request, startServer } from './lib/index.js';
import { assertRefusal, linkSettings, linksOf, startSite } from './lib/site.js';

const expired = () => ({ iat: nowSeconds() - 900, exp: nowSeconds() - 300 });

describe('following a link', () => {
  let site, partner;

  const refreshWith = (claims) => ({ query }) => (
    { status: 302, headers: { location: site.link('gp', { url: query.return_to, ...claims }) } });

  before(async () => {
    partner = await startServer({ '/go': refreshWith({}) }, { host: 'partner.localhost' });
    site = await startSite({ gp: `${linkSettings(`${partner.url}/go?site=7`)} landing /gp/;` });
  });
  beforeEach(() => partner.reset());
  after(() => Promise.all([site.stop(), partner.close()]));

  it('redirects a browser with no cookie through one check, and a browser with one directly', async () => {
    const client = new Client();
    const paths = async () => (await client.follow(site.link('gp'))).hops.map(({ url }) => new URL(url).pathname);
    assert.deepEqual(await paths(), ['/partnerauth', '/partnerauth/check', '/gp/']);
    assert.deepEqual(await paths(), ['/partnerauth', '/gp/']);
  });

  it('keeps every redirect out of caches, and the token out of later requests', async () => {
    const link = site.link('gp');
    const { hops } = await new Client().follow(link);
    for (const { headers, location } of hops.slice(0, -1)) {
      assert.match(headers['cache-control'], /no-store/);
      assert.ok(!location.includes(link.split('.').at(-1)));
    }
  });

  it('keeps the token out of Referer when the link is refused', async () => {
    const reply = await request(`${site.link('gp')}x`);
    assertRefusal(reply, 403);
    assert.equal(reply.headers['referrer-policy'], 'no-referrer');
    assert.doesNotMatch(reply.text, /eyJ/);
  });

  it('gets a link from the partner for a visitor who has none, and ends on the requested page', async () => {
    const reply = await new Client().follow(`${site.url}/gp/caf%C3%A9?x=1&y=%26`);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/gp/caf%C3%A9?x=1&y=%26`]);
    assert.deepEqual(partner.requests[0].query, { site: '7', return_to: reply.url });
  });

  it('refreshes an expired link and ends on its page', async () => {
    const reply = await new Client().follow(site.link('gp', { url: '/gp/a?b=c', ...expired() }));
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/gp/a?b=c`]);
    assert.equal(partner.requests.length, 1);
  });

  it('continues to the page with an expired link and a valid session', async () => {
    const client = new Client();
    await client.follow(site.link('gp'));
    const reply = await client.follow(site.link('gp', { url: '/gp/a', ...expired() }));
    assert.deepEqual([reply.status, reply.url, partner.requests.length], [200, `${site.url}/gp/a`, 0]);
  });

  it('lets a member open many old links, one after another', async () => {
    const client = new Client();
    for (let i = 0; i < 8; i++) {
      assert.equal((await client.follow(site.link('gp', { url: `/gp/${i}`, ...expired() }))).status, 200);
      client.jar.delete('partner_gp');
    }
  });

  it("ends on a page when the partner's clock makes every link expired, and recovers with the clock", async () => {
    const client = new Client();
    partner.on('/go', refreshWith(expired()));
    const reply = await client.follow(`${site.url}/gp/a`);
    assertRefusal(reply, 403, /clock|expired/i);
    partner.reset();
    assert.equal((await client.follow(linksOf(reply)[0])).url, `${site.url}/gp/a`);
  });

  it('ends on a page when the clock is wrong and the browser keeps no cookies either', async () => {
    partner.on('/go', refreshWith(expired()));
    assertRefusal(await new Client({ cookies: false }).follow(`${site.url}/gp/a`), 403);
  });

  it('explains the problem when the browser keeps no cookies', async () => {
    for (const start of [site.link('gp'), `${site.url}/gp/a`]) {
      const reply = await new Client({ cookies: false }).follow(start);
      assertRefusal(reply, 403, /cookies/i);
      assert.ok(linksOf(reply).length > 0);
    }
  });

  it('ends on a page when the browser sends an old cookie but stores no new one', async () => {
    const client = new Client({ cookies: false, headers: { cookie: 'consent=yes' } });
    assertRefusal(await client.follow(`${site.url}/gp/a`), 403, /cookies/i);
  });

  it('ends on a page when the browser will not replace an invalid session', async () => {
    const client = new Client({ cookies: false, headers: { cookie: 'partner_gp=stale' } });
    assertRefusal(await client.follow(`${site.url}/gp/b`), 403, /cookies/i);
  });

  it('works when Word follows the link and passes the final URL to a browser', async () => {
    const { url } = await new Client().follow(site.link('gp', { url: '/gp/a' }));
    const reply = await new Client().follow(url);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/gp/a`]);
  });

  it('works when Outlook follows only the first redirect', async () => {
    const { location } = await request(site.link('gp', { url: '/gp/a' }), { headers: { 'user-agent': 'ms-office' } });
    const reply = await new Client({ headers: { 'user-agent': 'Mozilla/5.0' } }).follow(location);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/gp/a`]);
  });

  it('lets a second member take over a shared browser', async () => {
    const client = new Client();
    const first = await site.profileAt(site.link('gp', { userid: 'one' }), client);
    assert.notEqual((await site.profileAt(site.link('gp', { userid: 'two' }), client)).member, first.member);
  });
});
