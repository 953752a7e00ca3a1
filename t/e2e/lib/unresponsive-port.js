import { once } from 'node:events';
import net from 'node:net';
import { Worker } from 'node:worker_threads';

/** A loopback port where connecting hangs, as with an unreachable host: its backlog is full, and nothing accepts. */
export async function startUnresponsivePort(t, { host = '127.0.0.1', port = 0 } = {}) {
  const listener = new Worker(`
    const { parentPort, workerData } = require('node:worker_threads');
    const server = require('node:net').createServer().listen({ ...workerData, backlog: 1 }, () => {
      parentPort.postMessage(server.address().port);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    });`, { eval: true, workerData: { host, port } });
  const [bound] = await once(listener, 'message');
  const queued = [0, 1].map(() => net.connect(bound, host));
  await Promise.all(queued.map((socket) => once(socket, 'connect')));
  t.after(() => {
    for (const socket of queued) socket.destroy();
    return listener.terminate();
  });
  return bound;
}
