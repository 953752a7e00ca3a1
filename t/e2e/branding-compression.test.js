// Tests branding together with other modules that compress pages.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { describe, it } from 'node:test';
import zlib from 'node:zlib';
import { FROM_FILES, startBranded, wrapped } from './lib/branded.js';
import { NGINX, XHR, htmlPage } from './lib/index.js';

const PAGE = htmlPage('<p>Text</p>'.repeat(50));
const BROTLI = ['filter', 'static']
  .map((name) => `load_module /usr/lib/nginx/modules/ngx_http_brotli_${name}_module.so;`).join(' ');
const skip = !String(spawnSync(NGINX, ['-V']).stderr).includes('--modules-path=/usr/lib/nginx/modules')
  && "Debian's brotli modules load only into Debian's nginx";

const files = {
  'static/page.html': PAGE,
  'static/page.html.br': zlib.brotliCompressSync(PAGE),
  'static/packed.html.gz': zlib.gzipSync(PAGE),
};
const DECODERS = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync, identity: (body) => body };

async function open(member, path, accepted, headers = {}) {
  const reply = await member(path, { headers: { 'accept-encoding': accepted, ...headers } });
  const coding = reply.headers['content-encoding'] ?? 'identity';
  return [coding, DECODERS[coding](reply.body).toString()];
}

describe('with the brotli modules', { skip }, () => {
  for (const [order, options, best] of [['before', { first: BROTLI }, 'br'], ['after', { main: BROTLI }, 'gzip']]) {
    it(`loaded ${order} this one, every page is branded`, async (t) => {
      const site = await startBranded({ files: FROM_FILES }, {
        ...options,
        files,
        http: 'gzip on; brotli on;',
        locations: 'location /static/ { root .; brotli_static on; gzip_static on; }',
      });
      t.after(() => site.stop());
      site.origin.on('/page', PAGE);
      const member = await site.member('files');

      for (const path of ['/page', '/static/page.html', '/static/packed.html']) {
        assert.deepEqual(await open(member, path, 'gzip, deflate, br, zstd'), [best, wrapped(PAGE)], path);
      }
      for (const path of ['/page', '/static/page.html']) {
        assert.equal((await open(member, path, 'br'))[1], wrapped(PAGE), path);
        assert.deepEqual(await open(member, path, 'gzip;q=0'), ['identity', wrapped(PAGE)], path);
        assert.deepEqual(await open(member, path, 'gzip, br', XHR), ['br', PAGE], path);
      }
      assert.doesNotMatch(site.nginx.log(), /\[warn\]/);
    });
  }

  it('"brotli_static always" causes a warning where pages are branded', async (t) => {
    const site = await startBranded({ files: FROM_FILES }, {
      main: BROTLI,
      locations: `
        location /outer/ { location ~ /inner/ { brotli_static always; } }
        location /open/ { partner_access off; brotli_static always; }
        location /bare/ { partner_branding off; brotli_static always; }`,
    });
    t.after(() => site.stop());
    const { ok, output } = await site.nginx.test();
    assert.ok(ok);
    assert.equal(output.match(/\[warn\]/g)?.length, 1, output);
    assert.match(output, /"brotli_static always" in location "\/inner\/".*use "brotli_static on"/);
  });
});
