// One member can use only a bounded part of the store, and their revoked sessions stay revoked on every node.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { sleep, waitFor } from './lib/index.js';
import { newKeys, onceToken, startNode } from './lib/node.js';
import { JOURNAL, journalLogouts, revokeAsVersion1, startRedis } from './lib/redis.js';

// The smallest store holds under 400 entries of each kind.
const SMALL = 'partner_store_size 32k;';
const QUOTA = 16;
const MOST_LOGOUTS = 2 * QUOTA + 1;
const MANY = 450;

async function repeat(times, step) {
  const results = [];
  while (results.length < times) results.push(await step(results.at(-1)));
  return results;
}

async function assertAllDead(node, cookies) {
  for (const [index, cookie] of cookies.entries()) assert.equal(await node.admits(cookie), false, `cookie ${index}`);
}

describe('one member', () => {
  async function smallNode(t) {
    const node = await startNode(SMALL);
    t.after(() => node.stop());
    return node;
  }

  for (const [name, abuse] of Object.entries({
    'signs in and out again and again': (node) => repeat(MANY, () => node.signedOutCookie('plain', 'busy')),
    'saves up sessions, and then signs out of each': async (node) => {
      const cookies = await repeat(MANY, () => node.signIn('plain', 'busy'));
      for (const cookie of cookies) await node.logOut(cookie);
      return cookies;
    },
    'has one session after another replaced by a second member': (node) => repeat(MANY, async () => {
      const cookie = await node.signIn('plain', 'busy');
      await node.signIn('plain', 'second', cookie);
      return cookie;
    }),
  })) {
    it(`who ${name} leaves capacity for the others`, async (t) => {
      const node = await smallNode(t);
      const bystander = await node.signIn('plain', 'bystander');
      await assertAllDead(node, await abuse(node));
      assert.ok(await node.metric('entries{kind="logout"}') <= MOST_LOGOUTS);
      assert.ok(await node.metric('over_quota_total{kind="logout"}') > 0);
      await node.assertEveryWorker(await node.signIn('plain', 'busy'), 200);
      await node.assertEveryWorker(bystander, 200);
      await node.logOut(bystander);
      await node.assertEveryWorker(bystander, 401);
    });
  }

  it('keeps their other browsers signed in up to the quota, which a reload does not refill', async (t) => {
    const node = await smallNode(t);
    const other = await node.signIn('plain', 'busy');
    await repeat(QUOTA, () => node.signedOutCookie('plain', 'busy'));
    await node.reload();
    assert.equal(await node.admits(other), true);
    await node.signedOutCookie('plain', 'busy');
    assert.equal(await node.admits(other), false);
    await node.nginx.waitForLog(/\[warn\].*quota of 16 logouts/);
  });

  it('has the whole quota again once their logouts have expired', async (t) => {
    const node = await smallNode(t);
    await repeat(QUOTA + 1, () => node.signedOutCookie('brief', 'busy'));
    const over = await node.metric('over_quota_total{kind="logout"}');
    await node.untilMetric('entries{kind="logout"}', 0);
    await repeat(QUOTA, () => node.signedOutCookie('brief', 'busy'));
    assert.equal(await node.metric('over_quota_total{kind="logout"}'), over);
  });

  it('who uses many links leaves capacity for the others', async (t) => {
    const node = await smallNode(t);
    const reasons = await repeat(MANY, () => node.use(onceToken({ userid: 'busy' })));
    assert.deepEqual([reasons.lastIndexOf('link_accepted'), reasons.at(-1)], [QUOTA - 1, 'store_unavailable']);
    assert.equal(await node.metric('entries{kind="link"}'), QUOTA);
    assert.equal(await node.use(onceToken({ userid: 'another' })), 'link_accepted');
  });
});

describe('in a fleet', () => {
  let redis, a, b;
  before(async () => {
    const keys = await newKeys();
    redis = await startRedis();
    const store = `${SMALL} partner_store ${redis.url} timeout=10s;`;
    [a, b] = await Promise.all([startNode(store, { keys }), startNode(store, { keys })]);
  });
  after(() => Promise.all([a.stop(), b.stop()]).finally(redis.kill));

  const untilUp = (value) => Promise.all([a, b].map((node) => node.untilMetric('redis_up', value)));

  it('a member uses a bounded part of every node and of Redis, and their sessions end everywhere', async () => {
    const began = Date.now();
    const cookies = await repeat(MANY, () => a.signedOutCookie('plain', 'busy'));
    await b.untilDead(cookies.at(-1));
    await assertAllDead(b, cookies);
    assert.ok(await b.metric('entries{kind="logout"}') <= MOST_LOGOUTS);
    // A node polls at most five times a second.
    assert.ok(Number(await redis.cli(['XLEN', JOURNAL])) <= 2 * MOST_LOGOUTS + (Date.now() - began) / 100);
    await a.assertEveryWorker(await b.signIn('plain', 'busy'), 200);
  });

  it('a version 1 node finds the ID of every session that has ended, past the quota too', async () => {
    const cookies = await repeat(5 * QUOTA, () => a.signedOutCookie('plain', 'eager'));
    await b.untilDead(cookies.at(-1));
    const logouts = await journalLogouts(redis);
    for (const { id, expires } of cookies.map(a.sessionIn)) {
      assert.ok(logouts.some((logout) => logout.id.equals(id) && logout.until >= expires));
    }
  });

  it('a logout on a version 1 node also revokes a renewed copy', async () => {
    await untilUp(1);
    const original = await a.signIn('brief', 'old');
    const { id, expires } = a.sessionIn(original);
    await sleep(1000);
    const renewed = await a.signIn('brief', 'old', original);
    await revokeAsVersion1(redis, id, expires + 400);
    await sleep(expires + 500 - Date.now());
    assert.equal(await b.admits(renewed), false);
  });

  it('a logout revokes a copy that another node renewed before it received the logout', async () => {
    const cookie = await a.signedOutCookie('plain', 'quick');
    const { id, expires } = a.sessionIn(cookie);
    const logout = await waitFor(async () => (await journalLogouts(redis)).find((each) => each.id.equals(id)));
    assert.ok(logout.until > expires + 30_000);
  });

  it('a member uses a bounded number of links, and refused claims do not count', async () => {
    await redis.kill();
    await repeat(2 * QUOTA, () => a.use(onceToken({ userid: 'busy' })));
    await redis.start();
    await untilUp(1);
    const reasons = await repeat(2 * QUOTA, () => a.use(onceToken({ userid: 'busy' })));
    assert.equal(reasons.lastIndexOf('link_accepted'), QUOTA - 1);
    assert.equal((await redis.cli(['KEYS', '*:link:*'])).split('\n').length, QUOTA);
  });

  it('a node that cannot receive logouts does not extend a session', async () => {
    const original = await a.signIn('plain', 'patient');
    await redis.kill();
    await untilUp(0);
    assert.deepEqual(b.sessionIn(await b.signIn('plain', 'patient', original)), a.sessionIn(original));
  });
});
