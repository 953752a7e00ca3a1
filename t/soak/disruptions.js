// Operator actions and failures that disrupt a running fleet.
import fs from 'node:fs';
import path from 'node:path';
import { partnerctlOk, sleep, tempDir, waitFor } from '../e2e/lib/index.js';
import { pick } from './random.js';
import { WORKERS } from './fleet.js';

export const LOGS = ['events.log', 'access.log', 'requests.log'];

/** The disruptions that leave the workers running. */
export function mildDisruptions(fleet) {
  const { nodes, redis } = fleet;
  let rotations = 0;
  return {
    async 'logs rotated'() {
      const node = pick(nodes);
      rotations++;
      for (const log of LOGS) fs.renameSync(node.path(log), node.path(`${log}.${rotations}`));
      await node.reopen();
    },

    async 'Redis killed'() {
      fleet.redisLosses++;
      await redis.kill();
      await sleep(1000);
      fleet.redisLosses++;
      await redis.start();
    },

    async 'Redis hung'() {
      redis.signal('SIGSTOP');
      await sleep(1500);
      redis.signal('SIGCONT');
    },
  };
}

/** The disruptions that replace workers. */
export function roughDisruptions(fleet) {
  const { nodes } = fleet;
  const keys = path.join(tempDir({ 'keys.json': nodes[0].read('keys.json') }), 'keys.json');
  return {
    reloaded: () => pick(nodes).reload(),

    async 'worker killed'() {
      const node = pick(nodes);
      const pid = pick(node.workers().slice(-WORKERS));
      const mark = node.log().length;
      node.allow(new RegExp(`worker process ${pid} exited on signal 9|was locked by ${pid}$`));
      fleet.killed.add(pid);
      fleet.lastKill = Infinity;
      process.kill(pid, 'SIGKILL');
      await waitFor(() => node.log(mark).includes('start worker process'), { what: 'a new worker' });
      fleet.lastKill = performance.now();
    },

    async 'keys rotated'() {
      for (const step of ['--stage', '--promote']) {
        await partnerctlOk(['rotate', keys, step]);
        for (const node of nodes) {
          node.write('keys.json', fs.readFileSync(keys));
          await node.reload();
        }
      }
    },
  };
}
