import { randomInt } from 'node:crypto';
import net from 'node:net';

const taken = new Set();

/**
 * A loopback port that was just bound and closed: for nginx to listen on, or to stand for a dead server.
 * It is below the kernel's ephemeral range, so the kernel does not assign it to another socket meanwhile.
 */
export async function freePort() {
  for (;;) {
    const port = randomInt(12_000, 32_000);
    if (taken.has(port)) continue;
    taken.add(port);
    const free = await new Promise((resolve) => {
      const probe = net.createServer().on('error', () => resolve(false));
      probe.listen(port, '127.0.0.1', () => probe.close(() => resolve(true)));
    });
    if (free) return port;
  }
}
