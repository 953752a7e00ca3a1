// Tests logout on one machine, with the default configuration.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { after, before, describe, it } from 'node:test';
import { Client, linkTo, waitFor } from './lib/index.js';
import { formOf, onceToken, startNode } from './lib/node.js';

/** Sends the start of a request to the current workers. The result sends the rest, and returns the raw response. */
async function beginRequest(node, head, body = '') {
  const socket = net.connect(node.nginx.port, '127.0.0.1');
  await once(socket, 'connect');
  socket.write(`${head}\r\nHost: publisher.localhost\r\nConnection: close\r\n`);
  // Once both workers have responded to later requests, one of them has accepted this one.
  await node.assertEveryWorker('', 401);
  return () => {
    socket.write(`Content-Length: ${body.length}\r\n\r\n${body}`);
    return text(socket);
  };
}

describe('logout', () => {
  let node;
  before(async () => { node = await startNode(); });
  after(() => node.stop({ graceful: true }));

  it('revokes a copy of the cookie on every worker, and no other session of that member', async () => {
    const [copy, other] = [await node.signIn(), await node.signIn()];
    await node.assertEveryWorker(copy, 200);
    await node.logOut(copy);
    await node.assertEveryWorker(copy, 401);
    await node.assertEveryWorker(other, 200);
  });

  it('ends the named partner\'s session, or all of them', async () => {
    const plain = await node.signIn();
    const client = new Client();
    await node.use(onceToken(), client);
    const single = `partner_once=${client.jar.get('partner_once').value}`;
    await node.logOut(`${plain}; ${single}`, '?partner=once');
    assert.deepEqual([await node.admits(plain), await node.admits(single)], [true, false]);
    await node.logOut(`${plain}; ${single}`);
    assert.equal(await node.admits(plain), false);
  });

  it('stores nothing for a cookie that is forged or already revoked', async () => {
    const dead = await node.signedOutCookie();
    const entries = await node.metric('entries{kind="logout"}');
    for (const cookie of [dead, 'partner_plain=AAAA', '']) assert.equal((await node.logOut(cookie)).status, 200);
    assert.equal(await node.metric('entries{kind="logout"}'), entries);
  });

  it('has capacity for well over 100,000 by default', async () => {
    assert.ok(await node.metric('capacity{kind="logout"}') > 150_000);
  });

  for (const [event, happen] of [
    ['a reload', () => node.reload()],
    ['a crash of the workers', () => node.crash()],
    ['a reload that enlarges the zone', () => node.reload('partner_store_size 32m;')],
    ['a reload that shrinks the zone', () => node.reload('partner_store_size 1m;')],
    ['a reload back to the first size', () => node.reload()],
  ]) {
    it(`keeps sessions, logouts and used links through ${event}`, async () => {
      const [live, dead, token, owner] = [await node.signIn(), await node.signedOutCookie(), onceToken(), new Client()];
      const submitAgain = await node.open(token, owner);
      await submitAgain();
      await happen();
      await node.assertEveryWorker(live, 200);
      await node.assertEveryWorker(dead, 401);
      assert.equal(await node.use(token), 'link_used');
      owner.jar.delete('partner_once');
      assert.ok((await submitAgain()).cookies.partner_once.value);
    });
  }

  it('keeps a logout that an old worker makes after the zone was enlarged', async () => {
    const cookie = await node.signIn();
    const finish = await beginRequest(node, `GET /partnerauth/logout HTTP/1.1\r\nCookie: ${cookie}`);
    await node.reload('partner_store_size 20m;');
    await node.assertEveryWorker(cookie, 200);
    assert.match(await finish(), /^HTTP\/1.1 200/);
    await node.untilDead(cookie);
  });

  it('does not let an old worker accept a link that was used in the enlarged zone', async () => {
    const [token, late] = [onceToken(), new Client()];
    const { path, options } = formOf(await late.request(linkTo(node.url, token)));
    const head = `POST ${path} HTTP/1.1\r\nContent-Type: ${options.headers['content-type']}`;
    const finish = await beginRequest(node, `${head}\r\nCookie: ${late.jar.header(node.url + path)}`, options.body);
    await node.reload('partner_store_size 24m;');
    assert.equal(await node.use(token), 'link_accepted');
    assert.match(await finish(), /^HTTP\/1.1 503/);
  });
});

describe('a small zone', () => {
  let node;
  before(async () => { node = await startNode('partner_store_size 32k;'); });
  after(() => node.stop());

  /** Repeats a step in batches, until an entry of this kind does not fit. */
  async function fill(kind, step) {
    const results = [];
    await waitFor(async () => {
      results.push(...await Promise.all(Array.from({ length: 20 }, step)));
      return await node.metric(`full_total{kind="${kind}"}`) > 0;
    }, { interval: 0, timeout: 60_000 });
    return results;
  }

  it('forgets a logout once its session would have ended', async () => {
    await node.signedOutCookie('brief');
    assert.equal(await node.metric('entries{kind="logout"}'), 1);
    await node.untilMetric('entries{kind="logout"}', 0);
  });

  it('refuses new links when full, says how to enlarge it, and still accepts logouts', async () => {
    const tried = await fill('link', async () => {
      const token = onceToken({ userid: randomUUID() });
      return { token, reply: await (await node.open(token))() };
    });
    const used = tried.filter(({ reply }) => reply.status !== 503);
    const refused = tried.find(({ reply }) => reply.status === 503);
    assert.ok(used.length >= await node.metric('capacity{kind="link"}'));
    assert.equal(await node.metric('entries{kind="link"}'), used.length);
    await node.nginx.waitForLog(/\[error\].* no room for more used links.*"partner_store_size 64k;"/);
    assert.equal(await node.use(used[0].token), 'link_used');
    await node.assertEveryWorker(await node.signedOutCookie(), 401);

    await node.reload('partner_store_size 64k;');
    assert.equal(await node.use(refused.token), 'link_accepted');
    assert.equal(await node.metric('entries{kind="link"}'), used.length + 1);
  });

  it('logs an error when a logout does not fit, and forgets no earlier one', async () => {
    const [first] = await fill('logout', () => node.signedOutCookie('plain', randomUUID()));
    await node.nginx.waitForLog(/\[error\].* no room for more logouts.*"partner_store_size 128k;"/);
    await node.assertEveryWorker(first, 401);
  });

  it('refuses a reload to a size that would lose entries', async () => {
    const entries = await node.metric('entries{kind="logout"}');
    await assert.rejects(node.reload('partner_store_size 32k;'));
    await node.nginx.waitForLog(/\[emerg\].*partner_store_size 32k has no room for \d+ live entries; raise it/);
    assert.equal(await node.metric('entries{kind="logout"}'), entries);
    assert.equal(await node.use(onceToken()), 'link_accepted');
  });
});
