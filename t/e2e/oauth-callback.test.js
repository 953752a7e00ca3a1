// Tests the callback as browsers and mail clients really request it: late, twice, from elsewhere or with parts missing.
import assert from 'node:assert/strict';
import { after, before, beforeEach, describe, it } from 'node:test';
import { Client, XHR, request, startPartner } from './lib/index.js';
import { assertRefusal, linksOf, startSite } from './lib/site.js';

function changed(address, changes) {
  const url = new URL(address);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) url.searchParams.delete(name);
    else url.searchParams.set(name, value);
  }
  return url.href;
}

describe('the OAuth callback', () => {
  let site, partner, other;

  before(async () => {
    [partner, other] = await Promise.all([startPartner(), startPartner()]);
    site = await startSite({ heart: `${partner.settings} title "Heart <Net>";`, other: other.settings });
  });
  beforeEach(() => [partner, other].forEach((server) => server.reset()));
  after(() => Promise.all([site.stop({ graceful: true }), partner.close(), other.close()]));

  it('brings each of several attempts to its own page, in any order', async () => {
    const client = new Client();
    const paths = ['/heart/1', '/other/2', '/heart/3?x=y'];
    const callbacks = new Map();
    for (const path of paths) callbacks.set(path, (await site.atCallback(path, client)).callback);
    for (const path of paths.reverse()) {
      const reply = await client.follow(callbacks.get(path));
      assert.deepEqual([reply.status, reply.url], [200, site.url + path]);
    }
  });

  it('brings tabs that all started before any cookie was set to their own pages', async () => {
    const client = new Client();
    const paths = ['/heart/1', '/heart/2', '/heart/3'];
    const starts = await Promise.all(paths.map((path) => client.request(site.url + path)));
    for (const [index, { location }] of starts.entries()) {
      const reply = await client.follow(location);
      assert.deepEqual([reply.status, reply.url], [200, site.url + paths[index]]);
    }
  });

  it('does not accumulate cookies for abandoned attempts', async () => {
    const client = new Client();
    for (let i = 0; i < 60; i++) await client.request(`${site.url}/${i % 2 ? 'heart' : 'other'}/${i}`);
    assert.equal(client.jar.all().length, 1);
    assert.ok(client.jar.header(`${site.url}/partnerauth/callback`).length < 200);
  });

  it('does not offer its code again for the next person, after a logout', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    await client.follow(callback);
    await client.follow(`${site.url}/partnerauth/logout`);
    assert.match((await client.request(callback)).location, /\/oauth\/auth\?/);
    assert.equal(partner.seen('/oauth/token').length, 1);
  });

  it('continues to the page on Back or reload, without redeeming the code again', async () => {
    const { client, callback } = await site.atCallback('/heart/a?b=c');
    await client.follow(callback);
    const reply = await client.follow(callback);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/heart/a?b=c`]);
    // A real server revokes the access token when its code is used twice.
    assert.equal(partner.seen('/oauth/token').length, 1);
  });

  it('offers a new sign-in for a used code when the session has gone', async () => {
    const { client, callback } = await site.atCallback('/heart/a?b=c');
    await client.follow(callback);
    client.jar.delete('partner_heart');
    const refusal = await client.follow(callback);
    assertRefusal(refusal, 400);
    const reply = await client.follow(linksOf(refusal)[0]);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/heart/a?b=c`]);
  });

  it('starts again, without using the code, when Word began the sign-in and a browser finishes it', async () => {
    const { callback } = await site.atCallback('/heart/from-word');
    const reply = await new Client().follow(callback);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/heart/from-word`]);
    assert.notEqual(partner.seen('/oauth/token')[0].form.code, new URL(callback).searchParams.get('code'));
  });

  it("never signs one browser in with another's callback", async () => {
    const { callback } = await site.atCallback('/heart/a');
    const { client } = await site.atCallback('/heart/b');
    const reply = await client.request(callback);
    assert.equal(reply.cookies.partner_heart, undefined);
    assert.equal(partner.seen('/oauth/token').length, 0);
  });

  it('ends on a page about cookies, not in a loop, when the browser keeps none', async () => {
    const reply = await new Client({ cookies: false }).follow(`${site.url}/heart/a`);
    assertRefusal(reply, 403, /cookies/i);
    assert.ok(partner.seen('/oauth/auth').length <= 2);
  });

  it('sends the code only to the partner that the state names, whatever else the URL says', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    const reply = await client.request(changed(callback, { partner: 'other' }));
    assert.deepEqual([Boolean(reply.cookies.partner_heart), reply.cookies.partner_other], [true, undefined]);
    assert.equal(other.requests.length, 0);
  });

  it('does not send one partner the code of another, when the callback names the issuer', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    assertRefusal(await client.request(changed(callback, { iss: other.url })), 400);
    assert.equal(partner.seen('/oauth/token').length, 0);
    assert.ok((await client.request(changed(callback, { iss: partner.url }))).cookies.partner_heart);
  });

  it('refuses a missing, empty, damaged or oversized state without calling the partner', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    const good = new URL(callback).searchParams.get('state');
    const flipped = good.slice(0, 30) + (good[30] === 'A' ? 'B' : 'A') + good.slice(31);
    for (const state of [null, '', 'x', '\0', flipped, good.slice(0, -4), good.slice(0, 20), 'A'.repeat(7000)]) {
      const reply = await client.request(changed(callback, { state }));
      assertRefusal(reply, 400);
      assert.ok(linksOf(reply).length > 0);
    }
    assert.equal(partner.seen('/oauth/token').length, 0);
  });

  it('refuses a missing or empty code without calling the partner', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    for (const code of [null, '']) assertRefusal(await client.request(changed(callback, { code })), 400);
    assert.equal(partner.seen('/oauth/token').length, 0);
  });

  it('does not accept an empty cookie as the one that the state is bound to', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    const reply = await request(callback, { headers: { cookie: `${client.jar.names()[0]}=` } });
    assert.equal(reply.cookies.partner_heart, undefined);
    assert.equal(partner.seen('/oauth/token').length, 0);
  });

  it('passes on a code with special characters exactly', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    await client.request(changed(callback, { code: '4/a+b c&client_id=x%41=' }));
    assert.equal(partner.seen('/oauth/token')[0].form.code, '4/a+b c&client_id=x%41=');
  });

  it("shows a refusal, with none of the partner's markup, for error=access_denied", async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    const reply = await client.request(
      changed(callback, { code: null, error: 'access_denied', error_description: '<script>alert(1)</script>' }));
    assertRefusal(reply, 403, /Heart &lt;Net&gt;/);
    assert.doesNotMatch(reply.text, /<script>alert/);
    assert.equal((await client.follow(linksOf(reply)[0])).url, `${site.url}/heart/a`);
  });

  it("reports any other error as the partner's failure, in one line of the log", async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    assertRefusal(await client.request(changed(callback, { code: null, error: 'server_error\nforged' })), 502);
    assert.doesNotMatch(site.nginx.log(), /^forged/m);
  });

  it('does not accept a state as a session, or a session as a state', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    const cookie = `partner_heart=${new URL(callback).searchParams.get('state')}`;
    assert.equal((await request(`${site.url}/heart/a`, { headers: { ...XHR, cookie } })).status, 401);

    await client.follow(callback);
    const state = client.jar.get('partner_heart').value;
    client.jar.delete('partner_heart');
    assertRefusal(await client.request(changed(callback, { state })), 400);
  });
});
