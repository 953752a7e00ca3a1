import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before, describe, it } from 'node:test';
import { ingestFiles, readEvents } from './lib/events.js';
import {
  Client, NAVIGATION, XHR, htmlPage, linkTo, listen, newSecret, partnerctlOk, request, signedToken, startNginx,
  startOrigin, startPartner, testConfig, waitFor,
} from './lib/index.js';
import { linkSettings, startSite } from './lib/site.js';

const secret = newSecret();
const PROFILE = { specialty: 'Médecine "interne"', seniority: 'Consultant', country: 'GB', doctor: true,
  groups: ['50-59', 'trial'] };

describe('partner_events', () => {
  let nginx, origin, partner, member;

  before(async () => {
    const typed = (type) => ({ headers: { 'content-type': type }, body: 'x' });
    origin = await startOrigin({
      '/easd/a.pdf': typed('application/pdf'), '/easd/a.xhtml': typed('Application/XHTML+xml; charset=utf-8'),
      '/easd/a.png': typed('image/png'), '/easd/a.json': typed('application/json'),
      '/easd/gone': { status: 404, body: htmlPage('') }, '/easd/broken': { status: 500, body: htmlPage('') },
      '/easd/accel': { headers: { 'x-accel-redirect': '/open/page.html' }, body: '' } });
    partner = await startPartner({ host: 'partner.localhost' });
    nginx = await startNginx(({ port, dir }) => `
      partner_keys keys.json;
      partner_events events.jsonl;
      partner gp {
        link_secret_file gp.secret; link_refresh_url ${partner.url}/go;
        scopes specialty seniority country doctor groups;
      }
      partner heartnet { ${partner.settings} scopes specialty groups; keep_groups agreed; }
      server {
        ${listen(port)}
        root ${dir};
        log_subrequest on;
        types { text/html html; application/pdf pdf; }
        location ^~ /partnerauth { partner_endpoints; }
        location /easd/ { partner_access gp heartnet; partner_content easd-2019; proxy_pass ${origin.url}; }
        location /static/ { partner_access gp; ssi on; error_page 401 =200 /open/page.html; }
        location /open/ {}
      }`, { files: { 'gp.secret': secret, 'open/page.html': htmlPage(''), 'static/a.pdf': '%PDF-1.4',
      'static/index.html': htmlPage('<!--# include virtual="/open/page.html" -->') } });
    member = await signIn({ userid: 'u1', ...PROFILE });
  });
  after(() => Promise.all([nginx.stop(), origin.close(), partner.close()]));

  async function signIn(claims) {
    const client = new Client();
    await client.request(linkTo(nginx.url, signedToken({ partnerid: 'gp', ...claims }, secret)));
    return client;
  }
  const get = (path, options) => member.request(nginx.url + path, options);

  /** Returns the events that `act` causes. Reopening the log flushes it without waiting. */
  async function eventsOf(act) {
    const flushed = async () => {
      await nginx.reopen();
      await request(`${nginx.url}/open/page.html`);
      return readEvents(nginx.path('events.jsonl'));
    };
    const earlier = await flushed();
    await act();
    return (await flushed()).slice(earlier.length);
  }

  it('writes an impression with the agreed profile and no query', async () => {
    const start = Date.now();
    await get('/easd/x/../caf%C3%A9?user=7');
    const { id, time, member: pseudonym, ...rest } =
      await waitFor(() => readEvents(nginx.path('events.jsonl')).find(({ type }) => type === 'impression'));
    assert.deepEqual(rest,
      { v: 1, type: 'impression', partner: 'gp', content: 'easd-2019', path: '/easd/café', ...PROFILE });
    assert.match(`${id} ${pseudonym}`, /^[0-9a-f]{32} [\w-]{22}$/);
    assert.equal(new Date(parseInt(id.slice(0, 12), 16)).toISOString(), time);
    assert.ok(start <= Date.parse(time) && Date.parse(time) <= Date.now(), time);
  });

  it('writes one login for a link or OAuth, and leaves absent values out', async () => {
    partner.profile = { userid: 'u2' };
    const events = await eventsOf(async () => {
      await signIn({ userid: 'u2', doctor: false });
      await new Client().follow(`${nginx.url}/easd/?partner=heartnet`);
    });
    assert.deepEqual(events.map(({ v: _v, id: _id, time: _time, member: _member, ...rest }) => rest), [
      { type: 'login', partner: 'gp', doctor: false },
      { type: 'login', partner: 'heartnet' },
      { type: 'impression', partner: 'heartnet', content: 'easd-2019', path: '/easd/' }]);
  });

  it("counts HTML and PDF once each, in a partner's frame and after internal redirects too", async () => {
    const paths = ['/easd/a.pdf', '/easd/a.xhtml', '/easd/accel', '/static/', '/static/a.pdf'];
    const events = await eventsOf(async () => {
      for (const path of paths) await get(path, { headers: NAVIGATION });
      await get('/easd/framed',
        { headers: { ...NAVIGATION, 'sec-fetch-dest': 'iframe', 'sec-fetch-site': 'cross-site' } });
      await get('/easd/next', { headers: { ...NAVIGATION, 'sec-fetch-site': 'same-origin' } });
    });
    assert.deepEqual(events.map(({ path }) => path), [...paths, '/easd/framed', '/easd/next']);
    assert.equal(events[3].content, '/static/');
  });

  it('counts nothing else', async () => {
    const { headers: { etag } } = await get('/static/a.pdf');
    const inner = (dest) => ({ ...NAVIGATION, 'sec-fetch-dest': dest, 'sec-fetch-site': 'same-origin' });
    const incidental = [XHR, { 'x-requested-with': 'XMLHttpRequest' }, { 'sec-purpose': 'prefetch;prerender' },
      { purpose: 'prefetch' }, { 'x-moz': 'prefetch' }, inner('iframe'), inner('embed')];
    const events = await eventsOf(async () => {
      for (const headers of incidental) assert.equal((await get('/easd/', { headers })).status, 200);
      for (const name of ['a.png', 'a.json', 'gone', 'broken']) await get(`/easd/${name}`);
      await get('/open/page.html');
      for (const method of ['HEAD', 'POST']) assert.equal((await get('/easd/accel', { method })).status, 200);
      assert.equal((await get('/static/a.pdf', { headers: { range: 'bytes=0-1' } })).status, 206);
      assert.equal((await get('/static/a.pdf', { headers: { 'if-none-match': etag } })).status, 304);
      await request(`${nginx.url}/easd/`);
      await request(`${nginx.url}/static/`, { headers: XHR });
    });
    assert.deepEqual(events, []);
  });

  it('keeps a line whole and readable whatever the path holds', async () => {
    const events = await eventsOf(async () => {
      await get('/easd/%22%5C%0A%FF');
      await get(`/easd/${'a'.repeat(6000)}`);
    });
    assert.deepEqual(events.map(({ path }) => path), ['/easd/"\\\n\ufffd', `/easd/${'a'.repeat(1018)}`]);
  });

  it('leaves no raw ID, address or value not agreed in the events, database, reports or error log', async () => {
    const profile = { userid: 'private-id', name: 'private-name', email: 'private@mail.example',
      specialty: 'private@specialty.example', seniority: 'private-seniority', groups: ['agreed', 'private-tag'] };
    partner.profile = profile;
    const mark = nginx.log().length;
    const headers = { 'user-agent': 'private-agent', 'x-forwarded-for': '203.0.113.9',
      'sec-fetch-site': 'same-origin' };
    const events = await eventsOf(async () => {
      const client = new Client({ headers });
      const { text } = await client.follow(`${nginx.url}/easd/?partner=heartnet&find=query-text`);
      const page = /data-page="([^"]+)"/.exec(text)[1];
      for (const target of ['mailto:private@mail.example', 'https://private-user@x.example/?private-query']) {
        await client.request(`${nginx.url}/partnerauth/click`,
          { method: 'POST', body: JSON.stringify({ page, target }) });
      }
      const linked = await signIn({ ...profile, seniority: undefined, groups: undefined });
      await linked.request(`${nginx.url}/easd/`);
    });
    assert.deepEqual(events.map(({ type }) => type), ['login', 'impression', 'click', 'click', 'login', 'impression']);

    const database = await ingestFiles(nginx.path('events.jsonl'));
    const page = await partnerctlOk(['report', '--db', database, '--format', 'html', '--min-members', '1']);
    for (const text of [nginx.read('events.jsonl'), fs.readFileSync(database, 'latin1'), page]) {
      assert.match(text, /agreed/);
      assert.doesNotMatch(text, /private|query-text|127\.0\.0\.1|203\.0\.113/);
    }
    assert.doesNotMatch(nginx.log(), /private[-@]|203\.0\.113/);
    assert.doesNotMatch(nginx.log(mark).replace(/.*\[info\].*/g, ''), /127\.0\.0\.1/);
  });
});

describe('the partner_events directive', () => {
  it('is needed for the script and its endpoints', async (t) => {
    const site = await startSite({ gp: linkSettings() }, { http: 'partner_events off;' });
    t.after(() => site.stop());
    const member = new Client();
    await member.request(site.link('gp'));
    const { status, text } = await member.request(`${site.url}/gp/`);
    assert.deepEqual([status, text.includes('<script')], [200, false]);
    for (const name of ['track.js', 'click']) {
      assert.equal((await member.request(`${site.url}/partnerauth/${name}`)).status, 404);
    }
  });

  it('refuses a file that it cannot write to, with the position and the fix', async () => {
    const mistakes = [
      ['partner_events missing/events.jsonl;', /missing\/events\.jsonl" failed/],
      ['partner_events $host.jsonl;', /no variables.* in .*nginx\.conf:\d+/],
      ['partner_events a; partner_events b;', /twice.* in .*nginx\.conf:\d+/],
      ['access_log a combined buffer=4k; partner_events a;', /one of its own/]];
    for (const [text, message] of mistakes) {
      const { ok, output } = await testConfig(text);
      assert.match(output, message);
      assert.equal(ok, false);
    }
  });
});
