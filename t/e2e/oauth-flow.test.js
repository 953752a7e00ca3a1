// Tests a successful authorization code flow: what is sent to the partner, and where the member lands.
import assert from 'node:assert/strict';
import { after, before, beforeEach, describe, it } from 'node:test';
import { Client, PROFILE, request, startPartner } from './lib/index.js';
import { ALL_SCOPES, assertRefusal, linkSettings, startSite } from './lib/site.js';

const AWKWARD_SECRET = 'a+b %41:c&d=e/é';
const queryOf = (url) => Object.fromEntries(new URL(url).searchParams);

describe('signing in with OAuth', () => {
  let site, partner, awkward;

  before(async () => {
    partner = await startPartner();
    awkward = Object.fromEntries(await Promise.all(['post', 'basic', 'basic_raw'].map(async (clientAuth) => (
      [clientAuth, await startPartner({ clientAuth, clientId: 'the publisher+1', clientSecret: AWKWARD_SECRET })]))));
    site = await startSite({
      heart: `${partner.settings} ${ALL_SCOPES} ${linkSettings()} landing /heart/home;`,
      slim: `${partner.settings} scopes country;`,
      doctors: `${partner.settings} scopes doctor; require_doctor on;`,
      custom: `authorize_url ${partner.url}/oauth/auth?tenant=a%20b; token_url ${partner.url}/oauth/token?v=2;
        profile_url ${partner.url}/oauth/profile?fields=all; client_id publisher; client_secret_file client.secret;
        oauth_scope "read write"; authorize_arg prompt none; authorize_arg hint "a&b c"; pkce off;`,
      slashed: partner.settings.replace(partner.url, `${partner.url}/`),
      ...Object.fromEntries(Object.entries(awkward).map(([name, { settings }]) => [name, settings])),
    }, { files: { 'client.secret': `${partner.clientSecret}\n` }, workers: 2 });
  });
  beforeEach(() => {
    partner.reset();
    partner.profile = PROFILE;
  });
  after(() => Promise.all([
    site.stop({ graceful: true }), partner.close(), ...Object.values(awkward).map((server) => server.close()),
  ]));

  it('redirects with the parameters of the code flow and PKCE', async () => {
    const reply = await request(`${site.url}/heart/a`);
    const { state, code_challenge: challenge, ...rest } = queryOf(reply.location);
    assert.equal(reply.status, 302);
    assert.match(reply.headers['cache-control'], /no-store/);
    assert.equal(reply.location.split('?')[0], `${partner.url}/oauth/auth`);
    assert.deepEqual(rest, {
      response_type: 'code',
      client_id: 'publisher',
      redirect_uri: `${site.url}/partnerauth/callback`,
      scope: 'specialty seniority country doctor groups',
      code_challenge_method: 'S256',
    });
    assert.match(challenge, /^[\w-]{43}$/);
    assert.doesNotMatch(Buffer.from(state, 'base64url').toString('latin1'), /heart/);
  });

  it('gives every attempt its own state and challenge, even in one browser', async () => {
    const client = new Client();
    const attempts = [];
    for (let i = 0; i < 20; i++) attempts.push(queryOf((await client.request(`${site.url}/heart/a`)).location));
    assert.equal(new Set(attempts.map(({ state }) => state)).size, 20);
    assert.equal(new Set(attempts.map(({ code_challenge: challenge }) => challenge)).size, 20);
  });

  it('posts the code as a form, reads the profile with the token, and forwards nothing from the browser', async () => {
    const { client, callback } = await site.atCallback('/heart/a');
    const headers = { cookie: `${client.jar.header(callback)}; own=1`, 'user-agent': 'Member/1', referer: site.url };
    const reply = await client.request(callback, { headers });
    assert.equal(reply.status, 302);
    assert.match(reply.headers['cache-control'], /no-store/);
    const [token, profile] = partner.requests.slice(1);
    assert.equal(token.method, 'POST');
    assert.equal(token.headers['content-type'], 'application/x-www-form-urlencoded');
    assert.equal(token.form.code, queryOf(callback).code);
    assert.match(token.form.code_verifier, /^[\w.~-]{43,128}$/);
    assert.equal(profile.method, 'GET');
    assert.ok(partner.memberOf(profile));
    for (const call of [token, profile]) {
      assert.match(call.headers.accept, /application\/json/);
      assert.doesNotMatch(call.rawHeaders.join('\n'), /cookie|referer|Member\/1/i);
    }
  });

  it('tells the origin the agreed profile, and asks the partner only once', async () => {
    const client = new Client();
    const { member, ...profile } = await site.profileAt('/heart/a', client);
    assert.deepEqual(profile, {
      name: 'heart', specialty: 'Cardiology', seniority: 'Consultant', country: 'GB', doctor: '1',
      groups: '50-59,north',
    });
    assert.equal((await site.profileAt('/heart/b', client)).member, member);
    assert.equal(partner.requests.length, 3);
    assert.equal(site.origin.requests.at(-1).headers.cookie, undefined);
  });

  it('drops what is not agreed', async () => {
    const { name, member, country, ...rest } = await site.profileAt('/slim/a');
    assert.deepEqual([name, country, Boolean(member)], ['slim', 'GB', true]);
    assert.deepEqual(Object.values(rest), ['', '', '', '']);
  });

  it('identifies a member as the same by OAuth and by link, and as different at another partner', async () => {
    partner.profile = { id: 123 };
    const { member } = await site.profileAt('/heart/a');
    assert.equal((await site.profileAt(site.link('heart', { userid: '123' }))).member, member);
    assert.notEqual((await site.profileAt('/slim/a')).member, member);
  });

  for (const path of [
    '/heart/a?x=1&y=%2F%26+z&x=2&empty=&flag',
    "/heart/it's(1),a;b=c:d@e!$*~?q=[1]|{2}^`",
    '/heart/caf%C3%A9%20%25%3F%23?%E2%82%AC=%0D%0A',
    '/heart/a?code=mine&state=mine&t=90&payload=mine',
    `/heart/a?long=${'x'.repeat(4000)}`,
  ]) {
    it(`returns to ${path.slice(0, 50)}`, async () => {
      const { client, callback } = await site.atCallback(path);
      assert.equal((await client.request(callback)).location, site.url + path);
    });
  }

  it('returns to the page without its query when that is too long to carry', async () => {
    const reply = await new Client().follow(`${site.url}/heart/a?long=${'x'.repeat(7000)}`);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/heart/a`]);
  });

  it('still signs in when even the path is too long to carry', async () => {
    const reply = await new Client().follow(`${site.url}/heart/${'x'.repeat(7500)}`);
    assert.deepEqual([reply.status, reply.url], [200, `${site.url}/heart/home`]);
  });

  it('starts explicitly at /login, and ends on the given url or else the landing page', async () => {
    const end = async (query) => (await new Client().follow(`${site.url}/partnerauth/login?${query}`)).url;
    assert.equal(await end('partner=heart&url=%2Fheart%2Fb%3Fx%3D1'), `${site.url}/heart/b?x=1`);
    assert.equal(await end('partner=heart'), `${site.url}/heart/home`);
  });

  it('never returns to another site', async () => {
    for (const url of ['//evil.localhost/', '/\\evil.localhost', '/\t/evil.localhost', 'http://evil.localhost/',
      `${site.url}@evil.localhost/`, `${site.url}.evil.localhost/`, 'javascript:alert(1)', '/a\r\nSet-Cookie: x=1']) {
      const login = `/partnerauth/login?partner=heart&url=${encodeURIComponent(url)}`;
      const { client, callback } = await site.atCallback(login);
      const reply = await client.request(callback);
      assert.equal(new URL(reply.location).origin, site.url, url);
      assert.equal(reply.cookies.x, undefined);
    }
  });

  it('keeps the query of endpoints, adds oauth_scope and authorize_arg, and works without PKCE', async () => {
    assert.equal((await site.profileAt('/custom/a')).name, 'custom');
    const [authorize, token, profile] = partner.requests;
    const { tenant, scope, prompt, hint, code_challenge: challenge } = authorize.query;
    assert.deepEqual([tenant, scope, prompt, hint, challenge], ['a b', 'read write', 'none', 'a&b c', undefined]);
    assert.deepEqual([token.query, profile.query], [{ v: '2' }, { fields: 'all' }]);
    assert.equal(token.form.code_verifier, undefined);
  });

  it('accepts an oauth_url that ends in a slash', async () => {
    assert.equal((await site.profileAt('/slashed/a')).name, 'slashed');
  });

  for (const name of ['post', 'basic', 'basic_raw']) {
    it(`authenticates as client_auth ${name} with a secret full of special characters, in that way alone`, async () => {
      assert.equal((await site.profileAt(`/${name}/a`)).name, name);
      const [{ form, headers }] = awkward[name].seen('/oauth/token');
      assert.equal(name === 'post' ? headers.authorization : form.client_secret, undefined);
    });
  }

  it('admits only doctors under require_doctor', async () => {
    assert.equal((await site.profileAt('/doctors/a')).doctor, '1');
    for (const doctor of [false, undefined, 'maybe']) {
      partner.profile = { userid: 'nurse', doctor };
      assertRefusal(await new Client().follow(`${site.url}/doctors/a`), 403, /doctors/i);
    }
  });
});
