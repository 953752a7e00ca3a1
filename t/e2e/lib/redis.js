// A real redis-server on a loopback port of its own. It saves nothing unless it is told to.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { findProgram, tempDir } from './environment.js';
import { run } from './partnerctl.js';
import { freePort } from './ports.js';
import { waitFor } from './wait.js';

export const JOURNAL = 'partner:v1:journal';

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Returns `{ port, url, cli, start, kill, signal }`. `args` are more of redis-server's own. */
export async function startRedis({ password, args = [] } = {}) {
  const port = await freePort();
  const dir = tempDir();
  let child;

  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,

    /** What redis-cli prints. With `input`, it reads its commands from there. */
    async cli(words, input) {
      const env = password ? { REDISCLI_AUTH: password } : {};
      const all = ['-h', '127.0.0.1', '-p', port, ...words].map(String);
      return (await run(findProgram('redis-cli'), all, { env, input })).stdout.trim();
    },

    async start() {
      if (running.has(child)) return;
      const all = ['--bind', '127.0.0.1', '--port', port, '--dir', dir, '--save', '', ...args];
      if (password) all.push('--requirepass', password);
      child = spawn(findProgram('redis-server'), all.map(String), { stdio: 'ignore' });
      child.unref();
      running.add(child);
      await waitFor(async () => await redis.cli(['PING']) === 'PONG', { what: 'Redis to start' });
    },

    /** SIGSTOP makes it hang, and SIGCONT resumes it. */
    signal: (name) => child.kill(name),

    async kill() {
      if (!running.delete(child)) return;
      child.ref();
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
  };
  await redis.start();
  return redis;
}

const bulk = (word) => [`$${word.length}\r\n`, word, '\r\n'];
const addLogouts = (records) => ['*5\r\n', ...['XADD', JOURNAL, '*', 'logout', records].flatMap(bulk)];
const pipe = (redis, pieces) => redis.cli(['--pipe'], Buffer.concat(pieces.map((piece) => Buffer.from(piece))));

/** Adds one logout to the journal, as a version 1 node would. */
export async function revokeAsVersion1(redis, id, until) {
  const record = Buffer.concat([id], 30);
  record.writeUIntBE(until, 24, 6);
  await pipe(redis, addLogouts(record));
}

/** The `{ id, until }` of each logout in the journal, as a version 1 node reads them. */
export async function journalLogouts(redis) {
  const script = `local text = ''
    for _, page in ipairs(redis.call('XRANGE', KEYS[1], '-', '+')) do text = text .. page[2][2] end
    return (text:gsub('.', function(c) return string.format('%02x', c:byte()) end))`;
  const records = (await redis.cli(['EVAL', script, 1, JOURNAL])).match(/.{60}/g) ?? [];
  return records.map((hex) => ({ id: Buffer.from(hex.slice(0, 32), 'hex'), until: parseInt(hex.slice(48), 16) }));
}

/** Adds logouts of made-up sessions to the journal, in its version 1 format, as another node would. */
export async function revokeMany(redis, count, { until = Date.now() + 3_600_000, perPage = 64 } = {}) {
  const commands = [];
  for (let left = count; left > 0; left -= perPage) {
    const records = randomBytes(30 * Math.min(left, perPage));
    for (let at = 0; at < records.length; at += 30) records.fill(0, at + 16, at + 24).writeUIntBE(until, at + 24, 6);
    commands.push(...addLogouts(records));
  }
  await pipe(redis, commands);
}
