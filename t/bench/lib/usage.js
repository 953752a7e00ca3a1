// What the kernel says of a process.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

export const SERVER_CORE = 0;
export const CLIENT_CORE = 1;

export function pin(pid, core) {
  execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', String(core), String(pid)], { stdio: 'ignore' });
}

/** Processor time of all its threads so far, in the kernel too. */
export function cpuMicroseconds(pid) {
  const of = (task) => Number(fs.readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8').split(' ')[0]);
  return fs.readdirSync(`/proc/${pid}/task`).reduce((sum, task) => sum + of(task), 0) / 1000;
}

/** Memory that it has written to itself: not files, and not shared zones. */
export function ownKilobytes(pid) {
  return Number(/^RssAnon:\s+(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}
