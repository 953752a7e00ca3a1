// Memory and descriptors, as /proc shows them.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { SANITIZE } from '../e2e/lib/index.js';

// The heap keeps the pages of its busiest moment, and libcurl keeps some connections for the next call.
const MEMORY_SLACK_KB = 768;
const SOCKET_SLACK = 12;

/** Measures one idle process. Shared zones are left out, because they have a fixed size and are meant to fill. */
export function measure(pid) {
  const targets = fs.readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return fs.readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return [];
    }
  });
  const sockets = targets.filter((target) => target.startsWith('socket:')).length;
  const memory = Number(/^RssAnon:\s*(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
  return { pid, memory, sockets, files: targets.length - sockets };
}

/**
 * Measures each process again, and returns a line for each. Memory is ignored under a sanitizer, which keeps it.
 */
export function assertFlat(earlier, socketSlack = SOCKET_SLACK) {
  return earlier.map((before) => {
    const after = measure(before.pid);
    const line = `process ${before.pid}: ${before.memory} to ${after.memory} KB, ` +
      `${before.files} to ${after.files} files, ${before.sockets} to ${after.sockets} sockets`;
    assert.ok(SANITIZE || after.memory <= before.memory + MEMORY_SLACK_KB, `memory grew in ${line}`);
    assert.ok(after.files <= before.files && after.sockets <= before.sockets + socketSlack,
      `descriptors grew in ${line}`);
    return line;
  });
}
