// Tests which snippets are accepted and which are refused, as editors save them and as servers send them.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import zlib from 'node:zlib';
import { partOf, startBranded } from './lib/branded.js';
import { cutShort, startServer, testConfig, waitFor } from './lib/index.js';
import { SECRET, linkSettings } from './lib/site.js';

const TEXT = '<nav>Café\n“menu”</nav>';
const SAVED = {
  bom: `\ufeff${TEXT}\n`,
  crlf: `${TEXT}\n\n`.replaceAll('\n', '\r\n'),
  utf16le: Buffer.from(`\ufeff${TEXT}`, 'utf16le'),
  utf16be: Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16(),
  legacy: Buffer.from('<nav>Caf\xe9\n\x93menu\x94</nav>', 'latin1'),
  document: `<!doctype html><html><head><meta charset="utf-8"><title>Header</title></head><body>${TEXT}</body></html>`,
};

const REFUSED = {
  huge: ['x'.repeat(512 * 1024 + 1), /512 KB/],
  bomb: [{ headers: { 'content-encoding': 'gzip' }, body: zlib.gzipSync('x'.repeat(5_000_000)) }, /512 KB/],
  missing: [{ status: 404, body: 'Not found' }, /status 404/],
  moved: [{ status: 302, headers: { location: '/login' }, body: '' }, /redirects are not followed/],
  json: [{ json: { html: TEXT } }, /JSON/],
  tag: ['<nav>\n<a href="x', /line 2: a tag is never closed/],
  comment: ['<nav></nav><!-- old', /a comment is never closed/],
  script: ['<script>menu()', /<script> is never closed/],
  cut: [cutShort('<p>'), /./],
  slow: [() => new Promise(() => {}), /time|within/],
};

let site, partner;
before(async () => {
  partner = await startServer({ '*': 'Good' });
  site = await startBranded(Object.fromEntries([
    ...Object.keys(SAVED).map((name) => [name, `${linkSettings()} header ${name}.html;`]),
    ...Object.keys(REFUSED).map((name) => [
      name, `${linkSettings()} header ${partner.url}/${name} ttl=50ms; ${name === 'slow' ? 'timeout 1s;' : ''}`]),
  ]), { files: Object.fromEntries(Object.entries(SAVED).map(([name, content]) => [`${name}.html`, content])) });
});
after(async () => {
  await partner.close();
  await site.stop();
});

const headerOf = async (open) => partOf((await open('/page')).text, 'header');

test('a file reads the same however it was saved, and a guessed encoding causes a warning', async () => {
  for (const name of Object.keys(SAVED)) assert.equal(await headerOf(await site.member(name)), TEXT, name);
  assert.deepEqual(site.nginx.log().match(/\w+\.html" is not UTF-8/g), ['legacy.html" is not UTF-8']);
});

test('a bad response is refused with its cause in the log, and the last good one is kept', async () => {
  await Promise.all(Object.entries(REFUSED).map(async ([name, [route, cause]]) => {
    const open = await site.member(name);
    await waitFor(() => headerOf(open));
    partner.on(`/${name}`, route);
    const line = await waitFor(async () => {
      assert.equal(await headerOf(open), 'Good', name);
      return new RegExp(`the header of "${name}" from \\S+ is not used: (.*)`).exec(site.nginx.log());
    }, { interval: 60 });
    assert.match(line[1], cause);
    assert.equal(await headerOf(open), 'Good', name);
  }));
});

test('an empty file causes a warning', async () => {
  const http = `partner_keys keys.json; partner a { ${linkSettings()} header empty.html; }`;
  const { ok, output } = await testConfig(http, { files: { 'link.secret': SECRET, 'empty.html': '\n' } });
  assert.ok(ok);
  assert.match(output, /\[warn\].*empty\.html" is empty/);
});

test('a mistake fails nginx -t with its position and its fix', async () => {
  const files = { 'link.secret': SECRET, 'open.html': '<nav>\n<!-- old', 'huge.html': REFUSED.huge[0] };
  for (const [setting, more, message] of [
    ['header absent.html;', '', /absent\.html.*No such file/],
    ['footer open.html;', '', /footer ".*open\.html", line 2: a comment is never closed; add -->/],
    ['header huge.html;', '', /huge\.html.*512 KB/],
    ['', 'partner_snippet_cache 10k;', /at least 1m/],
    ['', 'partner_snippet_cache 2m; partner_snippet_cache 4m;', /duplicate/],
  ]) {
    const http = `partner_keys keys.json; ${more} partner a { ${linkSettings()} ${setting} }`;
    const { ok, output } = await testConfig(http, { files });
    assert.equal(ok, false);
    assert.match(output, message);
    assert.match(output, /nginx\.conf:\d+/);
  }
});
