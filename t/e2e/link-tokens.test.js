// Encrypted links and links signed with a private key, made by jose. t/links.t has the HMAC-signed ones.
import assert from 'node:assert/strict';
import { createCipheriv, createHmac, generateKeyPairSync, randomBytes } from 'node:crypto';
import { after, before, describe, it } from 'node:test';
import { deflateRawSync } from 'node:zlib';
import { SignJWT } from 'jose';
import {
  base64url, encryptedToken, encryptionKey, linkTo, newSecret, nowSeconds, request, signedToken,
} from './lib/index.js';
import { SECRET, assertRefusal, linkSettings, startSite } from './lib/site.js';

const claimsOf = (partnerid, more) => ({ partnerid, userid: 7, iat: nowSeconds(), exp: nowSeconds() + 600, ...more });
const jwk = ({ publicKey }, more) => ({ ...publicKey.export({ format: 'jwk' }), ...more });
const pem = ({ publicKey }) => publicKey.export({ type: 'spki', format: 'pem' });

/** A JWE that is correctly encrypted whatever its header says, which no library would make. */
function oddJwe(header, { plain = JSON.stringify(claimsOf('gp')), ivBytes = 12, tagBytes = 16, key = '' } = {}) {
  const head = base64url({ alg: 'dir', enc: 'A256GCM', kid: 'gp', ...header });
  const iv = randomBytes(ivBytes);
  const cipher = createCipheriv('aes-256-gcm', encryptionKey(SECRET), iv).setAAD(Buffer.from(head));
  const text = Buffer.concat([cipher.update(plain), cipher.final()]);
  return [head, key, ...[iv, text, cipher.getAuthTag().subarray(0, tagBytes)].map(base64url)].join('.');
}

describe('link tokens', () => {
  const [older, foreign] = [newSecret(), newSecret()];
  const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const [ec, ec2, encrypting] = [1, 2, 3].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
  const ed = generateKeyPairSync('ed25519');
  let site;

  const sign = (partner, { privateKey }, header) =>
    new SignJWT(claimsOf(partner)).setProtectedHeader(header).sign(privateKey);

  async function assertAdmits(token, partner) {
    const reply = await request(linkTo(site.url, await token));
    assert.equal(reply.status, 302, site.nginx.log().slice(-400));
    assert.ok(reply.cookies[`partner_${partner}`]?.value);
  }

  async function assertRefuses(token, cause = /./) {
    const mark = site.nginx.log().length;
    assertRefusal(await request(linkTo(site.url, await token)), 403);
    const lines = site.nginx.log(mark).split('\n').filter((line) => /link/.test(line));
    assert.equal(lines.length, 1, lines.join('\n'));
    assert.match(lines[0].split(', client:')[0], cause);
  }

  before(async () => {
    const byKey = (file) => `link_key_file ${file}; link_refresh_url https://partner.example/go;`;
    const padded = (text) => Buffer.concat([Buffer.of(0), Buffer.from(text, 'base64url')]).toString('base64');
    site = await startSite({
      gp: `${linkSettings()} link_secret_file older.secret; scopes specialty;`,
      twin: linkSettings(),
      stranger: 'link_secret_file foreign.secret; link_refresh_url https://partner.example/go;',
      strict: `${linkSettings()} link_encryption required; id strict-42;`,
      rsa: byKey('rsa.pem'),
      ec: byKey('ec.pem'),
      ed: byKey('ed.pem'),
      set: byKey('set.json'),
    }, {
      http: 'large_client_header_buffers 4 32k;',
      files: {
        'older.secret': older,
        'foreign.secret': foreign,
        'rsa.pem': pem(rsa),
        'ec.pem': pem(ec),
        'ed.pem': pem(ed),
        'set.json': JSON.stringify({
          keys: [
            { kty: 'AKP', kid: 'unknown-type' },
            null,
            { kty: 'EC', crv: 'P-256', x: 'AA', y: 'AA', kid: 'damaged' },
            { kty: 'oct', k: base64url(SECRET), kid: 'shared' },
            jwk(encrypting, { kid: 'encrypting', use: 'enc' }),
            jwk(rsa, { kid: 'loose', n: padded(jwk(rsa).n) }),
            jwk(ec, { kid: 'first', alg: 'ES256' }),
            jwk(ec2, { kid: 'second' }),
            jwk(ed),
          ],
        }),
      },
    });
  });
  after(() => site.stop());

  it('admits an encrypted link, with its profile and page', async () => {
    const token = await encryptedToken(claimsOf('gp', { specialty: 'Renal', url: '/gp/a' }), SECRET);
    assert.equal((await site.profileAt(linkTo(site.url, token))).specialty, 'Renal');
    assert.equal((await site.profileAt(`/gp/b?t=${token}`)).specialty, 'Renal');
  });

  it('accepts either of two secrets, signed or encrypted', async () => {
    for (const secret of [SECRET, older]) {
      await assertAdmits(signedToken(claimsOf('gp'), secret), 'gp');
      await assertAdmits(encryptedToken(claimsOf('gp'), secret), 'gp');
    }
  });

  it('sends an expired encrypted link to be refreshed', async () => {
    const token = await encryptedToken(claimsOf('gp', { iat: nowSeconds() - 900, exp: nowSeconds() - 300 }), SECRET);
    assert.match((await request(linkTo(site.url, token))).location, /^https:\/\/partner.example\/go\?return_to=/);
  });

  it('refuses a signed link where encryption is required', async () => {
    await assertAdmits(encryptedToken(claimsOf('strict-42'), SECRET), 'strict');
    await assertRefuses(signedToken(claimsOf('strict-42'), SECRET), /encrypt/);
  });

  it("refuses a JWE whose kid and claims name different partners, or that is under another's key", async () => {
    await assertRefuses(encryptedToken(claimsOf('gp'), foreign, { kid: 'stranger' }));
    await assertRefuses(encryptedToken(claimsOf('gp'), SECRET, { kid: 'twin' }));
    await assertRefuses(encryptedToken(claimsOf('gp'), foreign));
    await assertRefuses(encryptedToken(claimsOf('gp'), SECRET, { kid: undefined }));
    await assertRefuses(encryptedToken(claimsOf('rsa'), ''));
  });

  it('refuses a JWE that is encrypted correctly but is not plain dir and A256GCM', async () => {
    await assertAdmits(oddJwe({}), 'gp');
    await assertRefuses(oddJwe({ zip: 'DEF' }, { plain: deflateRawSync(JSON.stringify(claimsOf('gp'))) }), /zip/);
    await assertRefuses(oddJwe({ zip: 'DEF' }), /zip/);
    await assertRefuses(oddJwe({ crit: ['new'], new: 1 }), /crit/);
    await assertRefuses(oddJwe({ alg: 'A256KW' }));
    await assertRefuses(oddJwe({ enc: 'A128GCM' }));
    await assertRefuses(oddJwe({}, { key: 'AAAA' }));
    await assertRefuses(oddJwe({}, { ivBytes: 16 }));
    await assertRefuses(oddJwe({}, { plain: '[]' }));
    for (const tagBytes of [0, 1, 4, 12, 15]) await assertRefuses(oddJwe({}, { tagBytes }));
  });

  it('refuses a JWE with any part changed', async () => {
    const parts = oddJwe({}).split('.');
    for (const index of [2, 3, 4]) {
      const damage = (part) => (part[0] === 'A' ? 'B' : 'A') + part.slice(1);
      await assertRefuses(parts.map((part, at) => (at === index ? damage(part) : part)).join('.'));
    }
    await assertRefuses([base64url({ alg: 'dir', enc: 'A256GCM', kid: 'gp', x: 1 }), ...parts.slice(1)].join('.'));
  });

  it('accepts a token of up to 8 KB', async () => {
    await assertAdmits(signedToken(claimsOf('gp', { pad: 'x'.repeat(5900) }), SECRET), 'gp');
    await assertRefuses(signedToken(claimsOf('gp', { pad: 'x'.repeat(6200) }), SECRET), /8 ?KB|8192/);
  });

  for (const [alg, partner, pair] of [
    ['RS256', 'rsa', rsa], ['PS256', 'rsa', rsa], ['ES256', 'ec', ec], ['EdDSA', 'ed', ed],
  ]) {
    it(`admits ${alg} under a PEM key, with or without a kid`, async () => {
      await assertAdmits(sign(partner, pair, { alg }), partner);
      await assertAdmits(sign(partner, pair, { alg, kid: 'any' }), partner);
    });
  }

  it('uses the valid keys of a JWKS that also holds unusable ones', async () => {
    await assertAdmits(sign('set', ec, { alg: 'ES256', kid: 'first' }), 'set');
    await assertAdmits(sign('set', ec2, { alg: 'ES256', kid: 'second' }), 'set');
    await assertAdmits(sign('set', ec2, { alg: 'ES256' }), 'set');
    await assertAdmits(sign('set', rsa, { alg: 'RS256', kid: 'loose' }), 'set');
    await assertAdmits(sign('set', ed, { alg: 'EdDSA' }), 'set');
    await assertRefuses(sign('set', encrypting, { alg: 'ES256', kid: 'encrypting' }));
    await assertRefuses(signedToken(claimsOf('set'), SECRET, { keyid: 'shared' }));
  });

  it("refuses another partner's key, and a key that is embedded in the token", async () => {
    await assertRefuses(sign('ec', ec2, { alg: 'ES256' }));
    await assertRefuses(sign('gp', ec, { alg: 'ES256' }));
    await assertRefuses(sign('ec', ec2, { alg: 'ES256', jwk: jwk(ec2) }));
  });

  it('never uses a public key, or the lack of a secret, as an HMAC secret', async () => {
    const signed = `${base64url({ alg: 'HS256' })}.${base64url(claimsOf('rsa'))}`;
    for (const key of [pem(rsa), pem(rsa).trim(), rsa.publicKey.export({ type: 'spki', format: 'der' }), '']) {
      await assertRefuses(`${signed}.${createHmac('sha256', key).update(signed).digest('base64url')}`);
    }
  });

  it('refuses an ECDSA signature of zeros', async () => {
    await assertRefuses([{ alg: 'ES256' }, claimsOf('ec'), Buffer.alloc(64)].map(base64url).join('.'));
  });
});
