// Checks that a page is correct for the client that requested it.
import assert from 'node:assert/strict';
import { gunzipSync } from 'node:zlib';
import { htmlPage } from '../e2e/lib/index.js';
import { article, snippet } from './mocks.js';

const MARKS = /<!--\/?partner-(header|footer)-->/g;
const SCRIPT = /<script [^>]*data-page="([^"]+)"[^>]*><\/script>/;

/** A fetched snippet may be missing or anonymous, because its partner keeps failing. One from a file may not. */
function snippetsFor({ partner, name }) {
  const [header, footer] = ['header', 'footer'].map((tag) => snippet(tag, partner));
  return {
    headers: partner === 'once' ? [header] : [snippet('header', partner, name), header, ''],
    footers: partner === 'heartnet' ? [footer, ''] : [footer],
  };
}

const brief = (text) => text.replaceAll(/(<p>.*\n)+/g, '…');

function assertPrivate(reply) {
  assert.equal(reply.status, 200, `a member was denied: ${reply.status} ${reply.headers['x-reason']}`);
  assert.match(reply.headers['cache-control'], /^(?!.*public).*private/, 'a protected response is not private');
}

/** Checks every byte of a branded page. Returns the click script's sealed value, and if the header was personal. */
export function assertWrapped(reply, member, path) {
  assertPrivate(reply);
  const text = reply.text.replace(SCRIPT, '').replaceAll(MARKS, '');
  const { headers, footers } = snippetsFor(member);
  const body = article(member.partner, member.name, path);
  assert.ok(headers.some((header) => footers.some((footer) => text === htmlPage(header + body + footer))),
    `a page in the wrong wrapping, for ${member.name} of ${member.partner}: ${brief(text)}`);
  assert.ok(SCRIPT.test(reply.text), 'a page has no click script');
  return { sealed: SCRIPT.exec(reply.text)[1], personal: text.includes(`<header>${member.name} `) };
}

export function assertBare(reply, member, path) {
  assertPrivate(reply);
  const text = reply.headers['content-encoding'] === 'gzip' ? gunzipSync(reply.body).toString() : reply.text;
  assert.ok(text === htmlPage(article(member.partner, member.name, path)), `a fragment was changed: ${brief(text)}`);
}

export function assertDenied(reply, statuses, who) {
  const opened = Object.values(reply.cookies).some(({ name, value }) => name.startsWith('partner_') && value);
  assert.ok(statuses.includes(reply.status) && !opened && !reply.text.includes('<main>/'),
    `a wrong admission: ${who} got ${reply.status} ${reply.headers['x-reason']}`);
}
