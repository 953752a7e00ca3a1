// Checks the output of partnerctl link with jose, jsonwebtoken and the module.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { jwtDecrypt } from 'jose';
import jsonwebtoken from 'jsonwebtoken';
import { encryptionKey, partnerctl, partnerctlOk } from './lib/index.js';
import { ALL_SCOPES, SECRET, linkSettings, startSite } from './lib/site.js';

const tokenOf = (link) => new URL(link).searchParams.get('payload');

describe('partnerctl link', () => {
  let site;

  const command = (changes = {}, ...flags) => ['link', ...flags, ...Object.entries({
    'secret-file': site.nginx.path('link.secret'), partner: 'gp', user: '007', url: `${site.url}/partnerauth`,
    ...changes,
  }).flatMap(([name, value]) => [`--${name}`, value])];

  before(async () => {
    site = await startSite({ gp: `${linkSettings()} ${ALL_SCOPES} landing /gp/;` }, { files: { short: 'too short' } });
  });
  after(() => site.stop());

  it('encrypts by default, for an hour', async () => {
    const token = tokenOf(await partnerctlOk(command()));
    const { payload, protectedHeader } = await jwtDecrypt(token, encryptionKey(SECRET));
    assert.deepEqual([protectedHeader.alg, protectedHeader.enc, protectedHeader.kid], ['dir', 'A256GCM', 'gp']);
    assert.deepEqual([payload.partnerid, payload.userid, payload.exp - payload.iat], ['gp', '007', 3600]);
  });

  it('only signs with --signed-only, for as long as --ttl says', async () => {
    const claims = jsonwebtoken.verify(tokenOf(await partnerctlOk(command({ ttl: '10m' }, '--signed-only'))), SECRET);
    assert.equal(claims.exp - claims.iat, 600);
  });

  it('takes --doctor with a value or without', async () => {
    for (const [flags, doctor] of [[['--doctor'], '1'], [['--doctor', 'no'], '0'], [['--doctor=yes'], '1'], [[], '']]) {
      assert.equal((await site.profileAt(await partnerctlOk(command({}, ...flags)))).doctor, doctor);
    }
  });

  it('makes a link that nginx admits, with its profile', async () => {
    const given = { specialty: 'Pédiatrie "A"', seniority: 'Trainee', country: 'FR', groups: 'a,b' };
    const { specialty, seniority, country, groups } = await site.profileAt(await partnerctlOk(command(given)));
    assert.deepEqual({ specialty, seniority, country, groups }, given);
  });

  it("puts the token into a page's own query, before its fragment", async () => {
    const link = await partnerctlOk(command({ url: `${site.url}/gp/a?x=1#part` }));
    assert.match(link, /\/gp\/a\?x=1&payload=[\w.-]+#part$/);
    assert.equal((await site.profileAt(link)).name, 'gp');
  });

  it('refuses arguments that could only make an unusable link, and names them', async () => {
    for (const [changes, status, message] of [
      [{ 'secret-file': site.nginx.path('short') }, 1, /32/],
      [{ 'secret-file': site.nginx.path('missing') }, 1, /missing/],
      [{ ttl: 'soon' }, 2, /ttl/],
      [{ url: 'content.example' }, 2, /url/],
      [{ user: '' }, 2, /user/],
    ]) {
      const result = await partnerctl(command(changes));
      assert.deepEqual([result.status, result.stdout], [status, ''], result.stderr);
      assert.match(result.stderr, message);
    }
  });
});
