// Reads a process's resource usage from /proc.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

export const SERVER_CORE = 0;
export const CLIENT_CORE = 1;

export function pin(pid, core) {
  execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', String(core), String(pid)], { stdio: 'ignore' });
}

/** The processor time of all its threads so far, including system time. */
export function cpuMicroseconds(pid) {
  const of = (task) => Number(fs.readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8').split(' ')[0]);
  return fs.readdirSync(`/proc/${pid}/task`).reduce((sum, task) => sum + of(task), 0) / 1000;
}

/** Its private memory, which excludes mapped files and shared zones. */
export function ownKilobytes(pid) {
  return Number(/^RssAnon:\s+(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}
