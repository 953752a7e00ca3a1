import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** Polls `probe` (which may be async) until it gives something truthy, and returns that. */
export async function waitFor(probe, { what = String(probe), timeout = 20_000, interval = 15 } = {}) {
  const deadline = Date.now() + timeout;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`waited ${timeout} ms for ${what}`);
    await sleep(interval);
  }
}

/** A promise with its own `open()`. A mock awaits it to delay a response until the test calls `open()`. */
export function latch() {
  let open;
  const promise = new Promise((resolve) => { open = resolve; });
  return Object.assign(promise, { open });
}
