// Runs nginx -t on valid configurations, and on mistakes that need real keys. t/config-errors.t has the others.
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { describe, it } from 'node:test';
import { listen, makeCertificates, newSecret, partnerctl, tempDir, testConfig } from './lib/index.js';

const CLIENT = 'client_id c; client_secret s;';
const OAUTH = `oauth_url https://p.example; ${CLIENT}`;
const BY_KEY = 'link_key_file key.pem; link_refresh_url https://p.example/go;';

const publicPem = (...args) => generateKeyPairSync(...args).publicKey.export({ type: 'spki', format: 'pem' });
const check = (settings, files) => testConfig(`partner_keys keys.json; partner p { ${settings} }`, { files });

function assertQuiet({ ok, output }) {
  assert.ok(ok, output);
  assert.doesNotMatch(output, /\[warn\]/);
}

function assertWarned({ ok, output }, words) {
  assert.ok(ok, output);
  assert.match(output, new RegExp(`\\[warn\\].*${words.source}.*nginx\\.conf:\\d+`));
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

  it('accepts directives in any order', async () => {
    assertQuiet(await testConfig(({ port }) => `
      server { ${listen(port)} location / { partner_access p; } location /partnerauth { partner_endpoints; } }
      partner p { link_refresh_url https://p.example/go; require_doctor on; scopes doctor; link_secret_file secret; }
      partner_keys keys.json;`, { files: { secret: newSecret() } }));
  });

  it('accepts a link secret of exactly 32 bytes', async () => {
    const files = { secret: 'x'.repeat(32) };
    assertQuiet(await check('link_secret_file secret; link_refresh_url https://p.example/go;', files));
  });

  it('accepts an include inside a partner block', async () => {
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

  it('warns of a link secret that another partner knows', async () => {
    const files = { a: newSecret(), b: newSecret() };
    files.copy = `${files.a}\r\n`;
    const links = (...names) =>
      `${names.map((name) => `link_secret_file ${name};`).join(' ')} link_refresh_url https://p.example/go;`;
    const oauth = 'oauth_url https://p.example; client_id c; client_secret_file a;';
    const both = (p, q) => testConfig(`partner_keys keys.json; partner p { ${p} } partner q { ${q} }`, { files });
    for (const [p, q] of [[links('a'), links('a')], [links('a'), links('b', 'copy')], [links('a'), oauth],
      [oauth, links('a')]]) {
      assertWarned(await both(p, q), /"q" shares a link secret with "p"/);
    }
    assertQuiet(await both(`${links('a')} ${oauth}`, links('b')));
  });

  it('warns of a secret file that holds more than the secret, and shows none of it', async () => {
    const secret = newSecret();
    const link = 'link_secret_file secret; link_refresh_url https://p.example/go;';
    for (const [text, words] of [[`"${secret}"`, /quotes/], [`'${secret}'\n`, /quotes/], [`SECRET=${secret}`, /name/],
      [`export GP=${secret}`, /name/], [`link_secret: ${secret}`, /name/], [`# gp\n${secret}`, /more than one line/],
      [`${secret} # gp`, /comment/], [`{"k":"${secret}"}`, /JSON/]]) {
      const result = await check(link, { secret: text });
      assertWarned(result, words);
      assert.ok(!result.output.includes(secret));
    }
    for (const text of [`${secret}=`, `KEY${'A'.repeat(39)}==`, `a7=${secret}`, `#${secret}`]) {
      assertQuiet(await check(link, { secret: text }));
    }

    const files = { secret: `"${secret}"` };
    assertWarned(await check('oauth_url https://p.example; client_id c; client_secret_file secret;', files), /quotes/);
    assertWarned(await testConfig('partner_store redis://127.0.0.1 password_file=secret;', { files }), /quotes/);
    const made = await partnerctl(['link', '--secret-file', `${tempDir(files)}/secret`, '--partner', 'p', '--user', '1',
      '--url', 'https://content.example']);
    assert.equal(made.status, 0);
    assert.match(made.stderr, /quotes/);
  });

  it('warns of an issuer that does not check whose tokens it accepts', async () => {
    const issuer = (claims) => testConfig(`partner_issuer a { ${claims} jwks_url https://a.example/keys;
      token_cookie t; signed_in_cookie id; sign_in_url https://a.example/; }`);
    assertWarned(await issuer('claim aud content;'), /add "claim iss VALUE"/);
    assertWarned(await issuer('claim iss https://a.example;'), /add "claim aud VALUE"/);
    for (const name of ['aud', 'client_id', 'azp']) {
      assertQuiet(await issuer(`claim iss https://a.example; claim ${name} content;`));
    }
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
