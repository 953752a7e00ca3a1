// Sends many inputs that are far beyond each limit, all at once, to a worker with little spare memory.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before, beforeEach, describe, it } from 'node:test';
import { gzipSync } from 'node:zlib';
import { Client, SANITIZE, XHR, linkTo, request, run, signedToken, startPartner, waitFor } from './lib/index.js';
import { ALL_SCOPES, SECRET, assertRefusal, linkSettings, startSite } from './lib/site.js';

const MB = 1 << 20;
const together = (count, task) => Promise.all(Array.from({ length: count }, task));

// AddressSanitizer does not release freed memory at once, so it gets a higher limit.
async function capMemory(pid, spare) {
  const used = 1024 * /VmData:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  const { status, stderr } = await run('prlimit', [`--pid=${pid}`, `--data=${used + (SANITIZE ? 16 : 1) * spare}`]);
  assert.equal(status, 0, stderr);
}

describe('with 48 MB to spare', () => {
  let site, partner, mark;

  async function assertSignInsFail(endpoint, reply, cause) {
    partner.on(`/oauth/${endpoint}`, reply);
    for (const refusal of await together(16, () => new Client().follow(`${site.url}/heart/a`))) {
      assertRefusal(refusal, 502);
    }
    assert.equal(site.nginx.log(mark).split('\n').filter((line) => cause.test(line)).length, 16);
  }

  before(async () => {
    partner = await startPartner();
    site = await startSite({ heart: `${partner.settings} ${linkSettings()} ${ALL_SCOPES} timeout 30s;` }, {
      http: 'large_client_header_buffers 4 1m;',
    });
    await request(`${site.url}/public`);
    await capMemory(site.nginx.workers()[0], 48 * MB);
  });
  beforeEach(() => {
    partner.reset();
    mark = site.nginx.log().length;
  });
  after(() => Promise.all([site.stop({ graceful: true }), partner.close()]));

  const bomb = Buffer.concat(Array(1024).fill(gzipSync(' '.repeat(MB))));
  const replies = {
    'never ends': (_request, response) => {
      const more = () => response.write(' '.repeat(65_536));
      response.on('drain', more);
      more();
    },
    'unpacks to a gigabyte': { headers: { 'content-encoding': 'gzip' }, body: bomb },
  };
  for (const endpoint of ['token', 'profile']) {
    for (const [name, reply] of Object.entries(replies)) {
      it(`a ${endpoint} response that ${name} is refused`, () => assertSignInsFail(endpoint, reply, /limit of 256 KB/));
    }

    it(`a ${endpoint} response nested 100,000 deep is refused`, () => (
      assertSignInsFail(endpoint, { body: '['.repeat(100_000) + ']'.repeat(100_000) }, /\b32\b.*deep|deep.*\b32\b/)));
  }

  for (const headers of [{ 'content-encoding': 'gzip, gzip' }, { 'content-encoding': ['gzip', 'gzip'] },
    { 'content-encoding': 'gzip', 'transfer-encoding': 'gzip, chunked' }]) {
    it(`a response that is compressed twice is refused: ${JSON.stringify(headers)}`, () => (
      assertSignInsFail('profile', { headers, body: gzipSync(gzipSync('{"id":1}')) }, /compressed more than once/)));
  }

  it('an endless response with no body does not block other requests', async () => {
    const flood = Buffer.alloc(16 * MB, 'a');
    let socket;
    let sent = 0;
    partner.on('/oauth/token', (call) => {
      socket = call.socket.on('error', () => {});
      socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1;');
      const more = (error) => error || socket.write(flood, more) || sent++;
      more();
    });
    const signIn = new Client().follow(`${site.url}/heart/a`);
    await waitFor(() => sent > 4);
    for (let i = 0; i < 20; i++) assert.equal((await request(`${site.url}/partnerauth/continue.js`)).status, 200);
    // Had they waited for the call to time out, this would be a 504.
    socket.destroy();
    assertRefusal(await signIn, 502);
  });

  it('a profile with 30,000 groups keeps 50', async () => {
    const groups = Array.from({ length: 30_000 }, (_, index) => `g${index.toString(36)}`);
    partner.on('/oauth/profile', { json: { id: 1, groups } });
    const profiles = await together(8, () => site.profileAt('/heart/a'));
    profiles.forEach((profile) => assert.equal(profile.groups, groups.slice(0, 50).join()));
  });

  it('a link of half a megabyte is refused, on the entry point and on a page', async () => {
    const token = signedToken({ partnerid: 'heart', userid: 1, pad: 'x'.repeat(MB / 3) }, SECRET);
    for (const url of [linkTo(site.url, token), `${site.url}/heart/a?t=${token}`]) {
      (await together(4, () => request(url))).forEach((reply) => assertRefusal(reply, 403));
    }
    assert.equal(site.nginx.log(mark).match(/limit of 8 KB/g).length, 8);
  });

  it('a link whose claims are nested too deep is refused', async () => {
    const deep = JSON.parse('['.repeat(40) + ']'.repeat(40));
    assertRefusal(await request(site.link('heart', { deep })), 403);
    assert.match(site.nginx.log(mark), /\b32\b.*deep|deep.*\b32\b/);
  });

  it('a form of more than 32 KB is refused, with a length or without', async () => {
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      const body = `payload=${'x'.repeat(40_000)}`;
      assert.equal((await request(`${site.url}/partnerauth`, { method: 'POST', headers, body })).status, 413);
    }
  });

  it('thousands of invalid session cookies are ignored, and do not hide a valid one', async () => {
    const junk = Array(20_000).fill('partner_heart=AAAAAAAAAAAAAAAA').join('; ');
    const good = (await request(site.link('heart'))).cookies.partner_heart.value;
    const statusWith = async (cookie) => (await request(`${site.url}/heart/a`, { headers: { ...XHR, cookie } })).status;
    assert.deepEqual([await statusWith(junk), await statusWith(`${junk}; partner_heart=${good}`)], [401, 200]);
  });
});
