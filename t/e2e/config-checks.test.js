// nginx -t on configurations that load, and on mistakes that take real keys. t/config-errors.t has the other mistakes.
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { describe, it } from 'node:test';
import { listen, makeCertificates, newSecret, testConfig } from './lib/index.js';

const CLIENT = 'client_id c; client_secret s;';
const OAUTH = `oauth_url https://p.example; ${CLIENT}`;
const BY_KEY = 'link_key_file key.pem; link_refresh_url https://p.example/go;';

const publicPem = (...args) => generateKeyPairSync(...args).publicKey.export({ type: 'spki', format: 'pem' });
const check = (settings, files) => testConfig(`partner_keys keys.json; partner p { ${settings} }`, { files });

function assertQuiet({ ok, output }) {
  assert.ok(ok, output);
  assert.doesNotMatch(output, /\[warn\]/);
}

function assertRefused({ ok, output }, words) {
  assert.equal(ok, false);
  assert.match(output, words);
  assert.match(output, /nginx\.conf:\d+/);
}

describe('nginx -t', () => {
  it('passes with the module loaded and unused', async () => {
    assertQuiet(await testConfig(({ port }) => `server { ${listen(port)} }`));
  });

  it('takes directives in any order', async () => {
    assertQuiet(await testConfig(({ port }) => `
      server { ${listen(port)} location / { partner_access p; } location /partnerauth { partner_endpoints; } }
      partner p { link_refresh_url https://p.example/go; require_doctor on; scopes doctor; link_secret_file secret; }
      partner_keys keys.json;`, { files: { secret: newSecret() } }));
  });

  it('takes a link secret of exactly 32 bytes', async () => {
    const files = { secret: 'x'.repeat(32) };
    assertQuiet(await check('link_secret_file secret; link_refresh_url https://p.example/go;', files));
  });

  it('takes an include inside a partner block', async () => {
    assertQuiet(await check('include shared.conf;', { 'shared.conf': OAUTH }));
  });

  it('warns of plain http, except on loopback', async () => {
    for (const host of ['p.example', '127.0.0.1.example', 'localhost.example']) {
      const { ok, output } = await check(`oauth_url http://${host}; ${CLIENT}`);
      assert.ok(ok, output);
      assert.match(output, /\[warn\].*http/);
    }
    for (const host of ['127.0.0.1:8080', 'localhost', '[::1]']) {
      assertQuiet(await check(`oauth_url http://${host}; ${CLIENT}`));
    }
  });

  it('warns of a public URL on plain http', async () => {
    assert.match((await testConfig('partner_public_url http://content.example;')).output, /\[warn\].*plain http/);
    assertQuiet(await testConfig('partner_public_url https://content.example;'));
  });

  it('refuses a personal snippet with neither OAuth nor a link secret', async () => {
    const files = { 'key.pem': publicPem('ed25519') };
    assertQuiet(await check(`${BY_KEY} header https://p.example/header;`, files));
    assertRefused(await check(`${BY_KEY} header https://p.example/header personal;`, files), /personal/);
  });

  it('refuses required encryption with no secret to decrypt with', async () => {
    const files = { 'key.pem': publicPem('ed25519') };
    assertRefused(await check(`${BY_KEY} link_encryption required;`, files), /link_secret_file/);
  });

  it('refuses a weak public key', async () => {
    assertRefused(await check(BY_KEY, { 'key.pem': publicPem('rsa', { modulusLength: 1024 }) }), /2048/);
  });

  it('refuses a client certificate with no key, or the wrong one', async () => {
    const { client, server } = makeCertificates();
    const certificate = `${OAUTH} ssl_certificate ${client.certFile};`;
    assertQuiet(await check(`${certificate} ssl_certificate_key ${client.keyFile};`));
    assertRefused(await check(certificate), /ssl_certificate_key/);
    assertRefused(await check(`${certificate} ssl_certificate_key ${server.keyFile};`), /key/);
  });
});
