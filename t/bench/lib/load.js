// Drives servers with wrk, in interleaved rounds, and measures their processor time for a request.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { run, tempDir } from '../../e2e/lib/index.js';
import { median, show } from './results.js';
import { CLIENT_CORE, SERVER_CORE, cpuMicroseconds, pin } from './usage.js';

const SCRIPT = fileURLToPath(new URL('requests.lua', import.meta.url));
const CONNECTIONS = 32;
export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 9);

/** The bytes of a browser's request for a page. */
export const get = (target, ...headers) => [
  `GET ${target} HTTP/1.1`, 'Host: publisher.localhost', 'Accept: text/html', 'Sec-Fetch-Mode: navigate',
  'Sec-Fetch-Dest: document', ...headers, '', ''].join('\r\n');

function isWhole(response) {
  const bodyAt = response.indexOf('\r\n\r\n') + 4;
  if (bodyAt < 4) return false;
  const length = /^content-length: (\d+)/im.exec(response.slice(0, bodyAt));
  return length ? response.length >= bodyAt + Number(length[1]) : response.endsWith('\r\n0\r\n\r\n');
}

/** Sends requests one after another on one connection, and returns each raw response. */
export async function exchange(port, requests) {
  const socket = net.connect(port, '127.0.0.1').setEncoding('latin1');
  const chunks = socket[Symbol.asyncIterator]();
  await once(socket, 'connect');
  const responses = [];
  for (const request of requests) {
    socket.write(request);
    let response = '';
    while (!isWhole(response)) {
      response += (await chunks.next()).value ?? assert.fail(`cut short: ${response.slice(0, 300)}`);
    }
    responses.push(response);
  }
  socket.destroy();
  return responses;
}

/** One kind of request to one server, which has a `port` and a `worker()`. Every response should match `expect`. */
export class Load {
  constructor(server, requests, expect) {
    Object.assign(this, { server, requests, expect });
    this.file = path.join(tempDir({ requests: requests.join('') }), 'requests');
  }

  /** Returns `{ requests, cpu, p99 }`, the last two in microseconds. */
  async run(seconds = 1) {
    const [sample] = await exchange(this.server.port, this.requests.slice(-1));
    assert.match(sample, this.expect);
    const worker = this.server.worker();
    pin(worker, SERVER_CORE);

    const before = cpuMicroseconds(worker);
    const { stdout, stderr } = await run('taskset', [
      '-c', String(CLIENT_CORE), 'wrk', '-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '-s', SCRIPT,
      `http://127.0.0.1:${this.server.port}`, '--', this.file]);
    const spent = cpuMicroseconds(worker) - before;
    const { requests, bytes, errors, p99 } = JSON.parse(/^\{.*/m.exec(stdout)?.[0] ?? assert.fail(stderr));

    // A denial, a redirect or an unbranded page has a different size from the sample response.
    assert.equal(errors, 0, 'failed requests');
    const allowed = 0.002 + CONNECTIONS / requests;
    assert.ok(Math.abs(bytes / requests / sample.length - 1) < allowed, `responses of ${bytes / requests} bytes`);
    return { requests, cpu: spent / requests, p99 };
  }
}

/** Runs each of `loads` (by name) once a round, and returns the same names with their cost in each round. */
export async function interleave(loads) {
  const entries = Object.entries(loads);
  const costs = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (const [, load] of entries) await load.run();
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, load] of entries.reverse()) costs[name].push((await load.run()).cpu);
  }
  return costs;
}

export const showCost = (name, series) => show(name, `${median(series).toFixed(1)} µs`);
