// Tests headers and footers that are fetched from a partner: the cache, the wait limit, and personal snippets.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import jsonwebtoken from 'jsonwebtoken';
import { partOf, startBranded } from './lib/branded.js';
import { Client, XHR, freePort, latch, linkTo, request, seeded, sleep, startPartner, waitFor } from './lib/index.js';
import { SECRET, linkSettings } from './lib/site.js';

const NEVER = () => new Promise(() => {});
const SLOW = 'timeout 60s;';

let site, partner;

// Each test has a partner of its own, and so a cold cache.
before(async () => {
  partner = await startPartner();
  const gone = `http://127.0.0.1:${await freePort()}`;
  const byLink = (name, options = '', more = '') =>
    [name, `${linkSettings()} header ${partner.url}/${name} ${options}; ${more}`];
  const byOAuth = (name, options = '') =>
    [name, `${partner.settings} header ${partner.url}/${name} personal ${options};`];
  site = await startBranded(Object.fromEntries([
    byLink('crowd'), byLink('relative'), byLink('reload'), byLink('lazy'),
    byLink('pair', '', `footer ${partner.url}/pair-footer;`),
    byLink('refresh', 'ttl=50ms', SLOW), byLink('broken', 'ttl=50ms'),
    byLink('hung', '', SLOW), byLink('left', '', SLOW), byLink('handover', '', SLOW),
    ['gone', `${linkSettings()} header ${gone}/header?key=query-secret; footer footer.html;`],
    byLink('many', 'personal'), byLink('twin', 'personal'), byLink('jwt', 'personal'), byLink('large', 'personal'),
    byLink('stuck', 'personal', SLOW),
    byOAuth('oauth'), byOAuth('expiring', 'ttl=50ms'), byOAuth('long'),
  ]), { workers: 2, http: 'partner_snippet_cache 2m;' });
});
after(async () => {
  await partner.close();
  await site.stop();
});

const headerCount = (what) => (name, result) =>
  site.metric(`partner_snippet_${what}_total{partner="${name}",part="header",result="${result}"}`);
const [fetches, lookups] = [headerCount('fetches'), headerCount('lookups')];

async function headerOf(open, options) {
  const reply = await open('/page', options);
  assert.equal(reply.status, 200);
  assert.match(reply.text, /<h1>Origin \/page<\/h1>/);
  return partOf(reply.text, 'header');
}

// On a busy machine, a first fetch may take longer than a page waits for it.
const eventualHeader = (open) => waitFor(() => headerOf(open));
const waitForHeader = (open, markup) => waitFor(async () => await headerOf(open) === markup, { what: markup });

describe('a fetched snippet', { concurrency: true }, () => {
  test('is fetched once for many waiting requests on two workers, and then served from the cache', async () => {
    partner.on('/crowd', () => sleep(100, '<nav>Crowd</nav>'));
    const open = await site.member('crowd');
    const first = await Promise.all(Array.from({ length: 30 }, () => headerOf(open)));
    const branded = first.filter((header) => header === '<nav>Crowd</nav>');
    assert.equal(branded.length + await lookups('crowd', 'missing'), 30);
    await eventualHeader(open);
    const fresh = await lookups('crowd', 'fresh');
    for (let i = 0; i < 10; i++) assert.equal(await headerOf(open), '<nav>Crowd</nav>');
    assert.equal(await lookups('crowd', 'fresh'), fresh + 10);
    assert.equal(await fetches('crowd', 'ok'), 1);

    const [{ headers }, ...more] = partner.seen('/crowd');
    assert.deepEqual([headers.cookie, headers.authorization, headers.referer], [undefined, undefined, undefined]);
    assert.deepEqual(more, []);
  });

  test('is not fetched for a response that could not show it', async () => {
    const open = await site.member('lazy');
    await open('/page', { headers: XHR });
    await open('/page', { method: 'HEAD' });
    partner.on('/lazy', 'Lazy');
    assert.equal(await eventualHeader(open), 'Lazy');
    assert.deepEqual([partner.seen('/lazy').length, await fetches('lazy', 'failed')], [1, 0]);
  });

  test('has its relative URLs resolved against the partner, and its <base> removed', async () => {
    partner.on('/relative', '<base href="/site/"><a href="home"><img src=/a.png srcset="b.png 2x"></a>' +
      '<form action="../find"></form><style>a{background:url(c.png)}</style>');
    const at = partner.url;
    assert.equal(await eventualHeader(await site.member('relative')),
      `<a href="${at}/site/home"><img src="${at}/a.png" srcset="${at}/site/b.png 2x"></a>` +
      `<form action="${at}/find"></form><style>a{background:url(${at}/site/c.png)}</style>`);
  });

  test('is fetched in parallel with the other snippet', async () => {
    const [header, footer] = [latch(), latch()];
    partner.on('/pair', () => { header.open(); return footer.then(() => 'Top'); });
    partner.on('/pair-footer', () => { footer.open(); return header.then(() => 'Bottom'); });
    const open = await site.member('pair');
    await waitFor(async () => {
      const { text } = await open('/page');
      return partOf(text, 'header') === 'Top' && partOf(text, 'footer') === 'Bottom';
    });
    assert.equal(await fetches('pair', 'failed'), 0);
  });

  test('is refreshed in the background, while pages get the old one', async () => {
    partner.on('/refresh', 'Old');
    const open = await site.member('refresh');
    await waitForHeader(open, 'Old');
    const [asked, response] = [latch(), latch()];
    let calls = 0;
    partner.on('/refresh', () => { calls += 1; asked.open(); return response; });
    await waitFor(async () => {
      assert.equal(await headerOf(open), 'Old');
      return calls > 0;
    });
    await asked;
    for (let i = 0; i < 10; i++) assert.equal(await headerOf(open), 'Old');
    assert.equal(calls, 1);
    assert.ok(await lookups('refresh', 'stale') >= 10);
    response.open('New');
    await waitForHeader(open, 'New');
  });

  test('is kept when the partner goes down, and each worker logs the failure once', async () => {
    partner.on('/broken', 'Good');
    const open = await site.member('broken');
    await waitForHeader(open, 'Good');
    partner.on('/broken', { status: 503, body: 'Down' });
    await waitFor(async () => {
      assert.equal(await headerOf(open), 'Good');
      return await fetches('broken', 'failed') >= 3;
    }, { interval: 100 });
    const lines = site.nginx.log().match(/the header of "broken" from \S+ is not used: the answer has status 503$/gm);
    assert.ok(lines.length <= 2, lines.join('\n'));
    partner.on('/broken', 'Back');
    await waitForHeader(open, 'Back');
  });

  test('that hangs delays only the first pages, which are sent without it', async () => {
    const response = latch();
    partner.on('/hung', () => response);
    const open = await site.member('hung');
    const posted = { method: 'POST', body: 'x'.repeat(100_000) };
    const ways = [{}, { http2: true }, posted, { ...posted, http2: true }];
    const headers = await Promise.all(ways.map((how) => headerOf(open, how)));
    assert.deepEqual(headers, [undefined, undefined, undefined, undefined]);
    assert.equal(await headerOf(open), undefined);
    assert.equal(partner.seen('/hung').length, 1);
    assert.deepEqual([await fetches('hung', 'failed'), await lookups('hung', 'missing')], [0, 5]);
    response.open('Late');
    await waitForHeader(open, 'Late');
  });

  test('from a server that is down does not break the page, and its query is not logged', async () => {
    const { text } = await (await site.member('gone'))('/page');
    assert.equal(partOf(text, 'header'), undefined);
    assert.match(partOf(text, 'footer'), /Partner/);
    await site.nginx.waitForLog(/the header of "gone" from http:\S+\/header is not used: .*connect/i);
    assert.doesNotMatch(site.nginx.log(), /query-secret/);
  });

  test('is still cached when the member who was waiting for it has disconnected', async () => {
    const response = latch();
    partner.on('/left', () => response);
    const open = await site.member('left');
    const leaving = new AbortController();
    const pages = [false, true].map((http2) => open('/page', { http2, signal: leaving.signal }).catch(() => {}));
    await waitFor(() => partner.seen('/left').length);
    leaving.abort();
    await Promise.all(pages);
    response.open('Kept');
    await waitForHeader(open, 'Kept');
    assert.equal(partner.seen('/left').length, 1);
  });
});

const claimsOf = ({ headers: { authorization } }) => authorization &&
  jsonwebtoken.verify(authorization.replace('Bearer ', ''), SECRET, { audience: 'snippet', algorithms: ['HS256'] });

describe('a personal snippet', () => {
  const greet = (request) => {
    if (!request.headers.authorization) return 'Welcome';
    const member = partner.memberOf(request);
    return member ? `Hello ${member.userid}` : { status: 401, body: 'Who?' };
  };

  async function signIn(name) {
    const client = new Client();
    await client.follow(`${site.nginx.url}/partnerauth/login?partner=${name}&url=/status`);
    return site.withCookie(client.jar.header(site.nginx.url));
  }

  test('is fetched with the access token of an OAuth member', async () => {
    partner.on('/oauth', greet);
    const open = await signIn('oauth');
    await waitForHeader(open, 'Hello raw-id-4711');
    assert.equal(await headerOf(open), 'Hello raw-id-4711');
    assert.equal(partner.seen('/oauth').filter(({ headers }) => headers.authorization).length, 1);
  });

  test('is fetched with a short-lived JWT for a link member, which is not valid as a link', async () => {
    partner.on('/jwt', 'Hello');
    await eventualHeader(await site.member('jwt', 'ann "é"'));
    const [call] = partner.seen('/jwt');
    const { iat, exp, ...claims } = claimsOf(call);
    assert.deepEqual(claims, { partnerid: 'jwt', userid: 'ann "é"', aud: 'snippet' });
    assert.ok(exp - iat <= 300);
    assert.equal((await request(linkTo(site.nginx.url, call.headers.authorization.slice(7)))).status, 403);
  });

  test('falls back to the anonymous one when the token is refused, until a new sign-in', async () => {
    partner.on('/expiring', greet);
    const open = await signIn('expiring');
    await waitForHeader(open, 'Hello raw-id-4711');
    const expired = partner.seen('/expiring')[0].headers.authorization;
    const refusal = { status: 401, body: 'No' };
    partner.on('/expiring', (call) => (call.headers.authorization === expired ? refusal : greet(call)));
    await waitForHeader(open, 'Welcome');
    assert.ok(await fetches('expiring', 'token_refused') >= 1 && await lookups('expiring', 'anonymous') >= 1);
    await site.nginx.waitForLog("refused a member's token with status 401");
    await waitForHeader(await signIn('expiring'), 'Hello raw-id-4711');
    assert.doesNotMatch(site.nginx.log(), /raw-id-4711|access-[0-9a-f]{24}/);
  });

  test('is the anonymous one when the access token is too large for the cookie', async () => {
    partner.on('/long', greet);
    partner.on('/oauth/token', { json: { access_token: 'x'.repeat(6000), token_type: 'Bearer' } });
    partner.on('/oauth/profile', { json: partner.profile });
    assert.equal(await eventualHeader(await signIn('long')), 'Welcome');
    assert.deepEqual(partner.seen('/long').map(({ headers }) => headers.authorization), [undefined]);
  });

  test('that hangs is left out of the page', async () => {
    partner.on('/stuck', NEVER);
    assert.equal(await headerOf(await site.member('stuck')), undefined);
    assert.equal(await fetches('stuck', 'failed'), 0);
  });

  test('is never shown to another of two hundred members, interleaved on two workers', async () => {
    const random = seeded(7);
    const byName = (call) => {
      const claims = claimsOf(call);
      return sleep(random(20), claims ? `Hello ${claims.userid} of ${claims.partnerid}` : 'Welcome');
    };
    partner.on('/many', byName);
    partner.on('/twin', byName);
    const members = [];
    for (let i = 0; i < 220; i++) {
      const [name, user] = [i < 200 ? 'many' : 'twin', `user-${i % 200}`];
      members.push({ open: await site.member(name, user), own: `Hello ${user} of ${name}` });
    }
    const turns = [...members, ...members, ...members].map((member) => [random(1e6), member]).sort(([a], [b]) => a - b);
    await Promise.all(Array.from({ length: 24 }, async () => {
      while (turns.length) {
        const [, { open, own }] = turns.pop();
        const header = await headerOf(open);
        assert.ok([own, 'Welcome', undefined].includes(header), `${own} saw ${header}`);
      }
    }));
    for (const { open, own } of members) await waitForHeader(open, own);
    assert.equal(partner.seen('/many').filter(claimsOf).length, 200);
  });

  test('is evicted from a full cache for other personal snippets, while shared ones stay', async () => {
    const large = (user) => `${user} ${'x'.repeat(300_000)}`;
    partner.on('/large', (call) => large(claimsOf(call)?.userid));
    for (let i = 0; i < 12; i++) await waitForHeader(await site.member('large', `user-${i}`), large(`user-${i}`));
    assert.ok(await site.metric('partner_snippet_evictions_total') > 0);
    assert.equal(await headerOf(await site.member('crowd')), '<nav>Crowd</nav>');
    assert.equal(partner.seen('/crowd').length, 1);
  });
});

test('a reload keeps the cache, and a new worker repeats a fetch that an old one abandoned', async () => {
  partner.on('/reload', 'Before');
  partner.on('/handover', NEVER);
  const [open, waiting] = [await site.member('reload'), await site.member('handover')];
  await waitForHeader(open, 'Before');
  const page = headerOf(waiting);
  await waitFor(() => partner.seen('/handover').length);
  partner.on('/reload', 'After');
  partner.on('/handover', 'Taken up');
  await site.reload();
  await page;
  await waitFor(() => site.nginx.workers().length === 2, { what: 'the old workers to exit' });
  assert.equal(await headerOf(open), 'Before');
  await waitForHeader(waiting, 'Taken up');
});
