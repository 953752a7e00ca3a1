// No token, code, secret or raw user ID reaches nginx's logs, however the request ends.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import {
  Client, PROFILE, encryptedToken, freePort, nowSeconds, request, signedToken, startPartner, waitFor,
} from './lib/index.js';
import { ALL_SCOPES, SECRET, linkSettings, startSite } from './lib/site.js';

const claims = { partnerid: 'gp', userid: PROFILE.userid };

describe('the logs', () => {
  let site, partner;
  let marks = 0;

  /** Both logs, once every request so far is in them. */
  async function assertLogsLack(...secrets) {
    const mark = `/mark-${++marks}`;
    await request(site.url + mark);
    await waitFor(() => site.nginx.read('access.log').includes(mark));
    const lines = `${site.nginx.read('access.log')}${site.nginx.log()}`.split('\n');
    for (const secret of [...secrets, PROFILE.userid, SECRET, partner.clientSecret]) {
      assert.deepEqual(lines.filter((line) => line.includes(secret)), []);
    }
  }

  before(async () => {
    partner = await startPartner();
    site = await startSite({ gp: `${linkSettings()} ${ALL_SCOPES}`, heart: partner.settings }, {
      server: `location /down/ { partner_access gp; proxy_pass http://127.0.0.1:${await freePort()}; }
               location /gone/ { return 404; }`,
    });
  });
  after(() => Promise.all([site.stop(), partner.close()]));

  const tokens = {
    good: () => signedToken(claims, SECRET),
    encrypted: () => encryptedToken(claims, SECRET),
    expired: () => signedToken({ ...claims, exp: nowSeconds() - 300 }, SECRET),
    forged: () => signedToken(claims, 'another secret'),
    'cut-off': () => signedToken(claims, SECRET).split('.').slice(0, 2).join('.'),
  };
  for (const [kind, make] of Object.entries(tokens)) {
    it(`hold no ${kind} link, wherever it is sent`, async () => {
      const token = await make();
      const paths = ['/partnerauth?payload=', '/partnerauth/?t=', '/partnerauth/typo?payload='];
      if (kind !== 'cut-off') paths.push('/gp/a?x=1&t=', '/down/a?payload=', '/gp/a?t=90&t=', '/gone/a?payload=');
      for (const path of paths) {
        await request(`${site.url}${path}${token}&kept=1`);
        await request(`${site.url}${path}${token}`, { method: 'POST', body: 'a=1' });
      }
      await assertLogsLack(...token.split('.').slice(1).filter(Boolean));
    });
  }

  it('keep the rest of the request line', () => {
    assert.match(site.nginx.read('access.log'), /"GET \/gp\/a\?x=1&t=[^&]*&kept=1 HTTP\/1.1" 302/);
  });

  it('hold neither of two tokens on one URL, nor one that a mail client has encoded', async () => {
    const [first, second, third] = ['a', 'b', 'c'].map((jti) => signedToken({ ...claims, jti }, SECRET));
    await request(`${site.url}/gp/a?t=${first}&payload=${second}`);
    await request(`${site.url}/gp/a?payload=${third.replaceAll('.', '%2E')}`);
    await assertLogsLack(...[first, second, third].map((token) => token.split('.')[1]));
  });

  it('hold no link that comes as a Referer, or with its "=" escaped', async () => {
    const token = signedToken({ ...claims, jti: 'astray' }, SECRET);
    await request(`${site.url}/gone/a.png`, { headers: { referer: `${site.url}/open?payload=${token}` } });
    await request(`${site.url}/partnerauth?payload%3D${token}`);
    await assertLogsLack(token.split('.')[1]);
  });

  it('hold no value that was dropped from a profile', async () => {
    await site.profileAt(site.link('gp', { specialty: 'someone@mail.example', url: '/gp/a' }));
    await assertLogsLack('someone@mail.example');
  });

  it('hold no OAuth code or access token, even when the partner repeats them in an error', async () => {
    const echo = (status) => ({ body, headers }) => (
      { status, json: { error: 'invalid_request', error_description: `bad: ${body} ${headers.authorization}` } });
    for (const [endpoint, reply] of [
      ['none', {}],
      ['token', echo(400)],
      ['token', (call) => ({ body: `{"access_token":"${partner.token(call).json.access_token}` })],
      ['profile', echo(401)],
      ['profile', { body: `{"userid":${PROFILE.userid}}` }],
    ]) {
      partner.reset();
      partner.on(`/oauth/${endpoint}`, reply);
      const { client, callback } = await site.atCallback('/heart/a');
      await client.follow(callback);
      await new Client().request(callback);
    }
    await assertLogsLack('code-', 'access-');
  });
});
