// Measures how long a logout on one node takes to revoke a copy of the cookie on another.
import { waitFor } from '../e2e/lib/index.js';
import { newKeys, startNode } from '../e2e/lib/node.js';
import { startRedis } from '../e2e/lib/redis.js';
import { heading, judge } from './lib/results.js';
import { manage } from './lib/servers.js';

const LOGOUTS = 20;

export default async function () {
  heading('A logout, across two nodes and Redis');
  const [redis, keys] = [await startRedis(), await newKeys()];
  manage({ stop: redis.kill });
  const start = async () => manage(await startNode(`partner_store ${redis.url};`, { keys }));
  const [here, there] = [await start(), await start()];

  let longest = 0;
  for (let turn = 0; turn < LOGOUTS; turn++) {
    const cookie = await here.signIn();
    await waitFor(() => there.admits(cookie));
    const began = performance.now();
    await here.logOut(cookie);
    await there.untilDead(cookie);
    longest = Math.max(longest, (performance.now() - began) / 1000);
  }
  judge(`the longest of ${LOGOUTS}`, `${longest.toFixed(2)} s`, longest < 2, 'under 2 s');
}
