// Reads partner_status. A series is written as on the page, such as 'partner_jwks_keys{issuer="account"}'.
import assert from 'node:assert/strict';
import { request } from './client.js';

/** The value of one series in the text of the page; undefined if it is not there. */
export function valueIn(text, series) {
  const line = text.split('\n').find((candidate) => candidate.startsWith(`${series} `));
  return line && Number(line.slice(series.length));
}

/** The value of one series at this nginx's /status, which must have it. */
export async function metric(nginx, series) {
  const { text } = await request(`${nginx.url}/status`);
  return valueIn(text, series) ?? assert.fail(`no ${series} in:\n${text}`);
}
