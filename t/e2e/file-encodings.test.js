// Tests the files that an operator saves, with the encodings of common editors and with restrictive permissions.
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, describe, it } from 'node:test';
import { linkTo, newSecret, partnerctlOk, signedToken, startPartner, tempDir } from './lib/index.js';
import { startSite } from './lib/site.js';

const crlf = (text) => `${text}\n`.replaceAll('\n', '\r\n');
const utf16 = (text) => Buffer.from(`\uFEFF${crlf(text)}`, 'utf16le');

const EDITORS = {
  'a trailing newline': (text) => `${text}\n`,
  'a BOM and CRLF': (text) => `\uFEFF${crlf(text)}`,
  'UTF-16LE': utf16,
  'UTF-16BE': (text) => utf16(text).swap16(),
};

describe('saved files', () => {
  const secret = newSecret();
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const refresh = 'link_refresh_url https://partner.example/go;';
  let partner, partners, files;

  before(async () => {
    const keys = path.join(tempDir(), 'keys.json');
    await partnerctlOk(['keygen', keys]);
    partner = await startPartner();
    partners = {
      oauth: `oauth_url ${partner.url}; client_id publisher; client_secret_file client.secret;`,
      secret: `link_secret_file link.secret; ${refresh}`,
      pem: `link_key_file key.pem; ${refresh}`,
      jwks: `link_key_file key.json; ${refresh}`,
    };
    files = {
      'keys.json': fs.readFileSync(keys, 'utf8'),
      'client.secret': partner.clientSecret,
      'link.secret': secret,
      'key.pem': publicKey.export({ type: 'spki', format: 'pem' }),
      'key.json': JSON.stringify({ keys: [publicKey.export({ format: 'jwk' })] }, null, 2),
    };
  });
  after(() => partner.close());

  async function assertEveryWayIn(site) {
    assert.equal((await site.profileAt('/oauth/a')).name, 'oauth');
    for (const [name, key, algorithm = 'ES256'] of [
      ['secret', secret, 'HS256'], ['pem', privateKey], ['jwks', privateKey],
    ]) {
      const token = signedToken({ partnerid: name, userid: 1, url: '/all/a' }, key, { algorithm });
      assert.equal((await site.profileAt(linkTo(site.url, token))).name, name);
    }
  }

  for (const [editor, save] of Object.entries(EDITORS)) {
    it(`are read the same with ${editor}`, async (t) => {
      const saved = Object.fromEntries(Object.entries(files).map(([name, text]) => [name, save(text)]));
      const site = await startSite(partners, { files: saved });
      t.after(() => site.stop());
      await assertEveryWayIn(site);
    });
  }

  it('are needed only while the configuration loads, so workers need no right to read them', async (t) => {
    const site = await startSite(partners, { files, user: 'nobody nogroup' });
    t.after(() => site.stop());
    for (const name of Object.keys(files)) fs.rmSync(site.nginx.path(name));
    await assertEveryWayIn(site);
  });
});
