// Changing the session key on one node after another, as docs/fleet.md describes.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, describe, it } from 'node:test';
import { partnerctlOk, tempDir } from './lib/index.js';
import { newKeys, onceToken, startNode } from './lib/node.js';

describe('key rotation across a fleet', () => {
  let file, nodes, oldest, signedOut;
  const usedLink = onceToken();

  before(async () => {
    const keys = await newKeys();
    file = path.join(tempDir({ 'keys.json': keys }), 'keys.json');
    nodes = await Promise.all([startNode('', { keys }), startNode('', { keys })]);
    [oldest, signedOut] = [await nodes[0].signIn(), await nodes[0].signedOutCookie()];
    await nodes[0].use(usedLink);
  });
  after(() => Promise.all(nodes.map((node) => node.stop())));

  const rotate = (...options) => partnerctlOk(['rotate', file, ...options]);

  async function deploy(node) {
    node.nginx.write('keys.json', fs.readFileSync(file));
    await node.reload();
  }

  /** Deploys to each node in turn. At every step, each node accepts the `kept` cookies and those of the other nodes. */
  async function rollOut(kept) {
    for (const next of nodes) {
      await deploy(next);
      const cookies = [...kept, ...await Promise.all(nodes.map((node) => node.signIn()))];
      for (const node of nodes) for (const cookie of cookies) await node.assertEveryWorker(cookie, 200);
    }
  }

  it('signs nobody out while a key is staged, and then promoted', async () => {
    await rotate('--stage');
    await rollOut([oldest]);
    await rotate('--promote');
    await rollOut([oldest]);
  });

  it('keeps logouts and used links', async () => {
    await nodes[0].assertEveryWorker(signedOut, 401);
    assert.equal(await nodes[0].use(usedLink), 'link_used');
  });

  it('ends only the sessions of a key that is dropped', async () => {
    const recent = await nodes[0].signIn();
    await rotate('--drop-old');
    await rollOut([recent]);
    for (const node of nodes) await node.assertEveryWorker(oldest, 401);
  });

  it('needs staging: after a plain rotation, a node that lags cannot decrypt new sessions', async () => {
    const earlier = await nodes[0].signIn();
    await rotate();
    await deploy(nodes[0]);
    await nodes[0].assertEveryWorker(earlier, 200);
    await nodes[1].assertEveryWorker(await nodes[0].signIn(), 401);
  });

  it('ends every session with --keep 1, as for a key that has leaked', async () => {
    const cookie = await nodes[0].signIn();
    await rotate('--keep', '1');
    await deploy(nodes[0]);
    await nodes[0].assertEveryWorker(cookie, 401);
  });
});
