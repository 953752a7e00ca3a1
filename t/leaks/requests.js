// The clients, and the requests that they send to one configuration.
import { SECTIONS } from './compose.js';
import { MAIN_HOST, OPEN_HOST } from './marks.js';
import { MAX_BODY_SIZE } from './parts.js';

/**
 * @typedef {{ name: string, partner?: string, doctor?: boolean, specialty?: string, user?: string }} Client
 *
 * @typedef {object} Request
 * @property {Client} client
 * @property {string} host
 * @property {string} method
 * @property {string} target
 * @property {Record<string, string>} headers
 * @property {string} [body]
 */

/** @type {Client[]} */
export const CLIENTS = [
  { name: 'anonymous' },
  { name: 'a doctor of gp', partner: 'gp', doctor: true, specialty: 'Cardiology' },
  { name: 'a non-doctor of gp', partner: 'gp', doctor: false, specialty: 'Nursing' },
  { name: 'a doctor of other', partner: 'other', doctor: true, specialty: 'Oncology' },
  { name: 'a non-doctor of other', partner: 'other', doctor: false, specialty: 'Pharmacy' },
  { name: 'alice', user: 'alice' },
  { name: 'bob', user: 'bob' },
];

export const FORGED = 'forged';

/** The paths that exist below `root`. */
export const STATIC_FILES = SECTIONS.flatMap((section) => [`${section}a.pdf`, `${section}sub/a.pdf`]);

const URLS = 8;
const REQUESTS_PER_URL = 8;

function somePath(chance) {
  const section = chance.weighted([[8, '/c/'], [3, '/d/'], [6, '/my/'], [3, '/open/'], [2, '/old/'], [1, '/']]);
  return section + chance.weighted([[4, 'a'], [2, 'b'], [2, 'a.pdf'], [2, 'sub/a'], [1, 'sub/a.pdf']]);
}

/** A spelling of a path that nginx and an origin may read differently. */
function oddPath(chance, path) {
  const start = chance.pick(['/open', '/img', '/my', '/c', '/c/sub']);
  const dots = chance.pick(['..', '..;', '%2e%2e', '%252e%252e', '.%2e;a']);
  return chance.pick([
    start + `/${dots}`.repeat(start.split('/').length - 1) + path,
    `/open/..${chance.pick(['%2F', '%5C', '\\', '%252F'])}${path.slice(1)}`,
    `/${path}`,
    `/.${path}`,
    `/%${path.charCodeAt(1).toString(16)}${path.slice(2)}`,
    path.replace(/(?<=.)\/(?=[^/]*$)/, chance.pick([';a/', '%2F', '//', '%3Ba/'])),
    path + chance.pick([';jsessionid=1', ';.pdf']),
  ]);
}

/** The query tells the origin what kind of page this is. */
function someTarget(chance, config) {
  const path = somePath(chance);
  const hasPub = config.server.locations.some(({ name }) => name === '/pub/');
  if (hasPub && chance.percent(25)) return chance.pick([`/pub${path}`, '/pub/a']);
  if (chance.percent(15)) return oddPath(chance, path);
  return path + chance.weighted([
    [10, ''],
    [3, '?download=1'],
    [2, `?redirect=${somePath(chance)}`],
    [3, `?include=${somePath(chance)}`],
    [1, `?partner=${chance.pick(['gp', 'other'])}`],
  ]);
}

function someVariation(chance) {
  const override = chance.pick(['x-original-url', 'x-rewrite-url']);
  return chance.weighted([
    [50, {}],
    [12, { headers: { accept: 'application/json' } }],
    [10, { headers: { authorization: `Bearer ${FORGED}`, 'x-authentication-provider': FORGED } }],
    [3, { headers: { [override]: somePath(chance) } }],
    [7, { headers: { 'x-blocked': '1' } }],
    [5, { headers: { 'x-origin-status': chance.pick(['403', '404', '503']) } }],
    [2, { headers: { 'x-padding': 'x'.repeat(9000) } }],
    [6, { method: 'POST', body: 'x'.repeat(MAX_BODY_SIZE + 1) }],
    [2, { method: 'POST', body: 'a=1' }],
    [3, { method: chance.pick(['HEAD', 'OPTIONS', 'TRACE']) }],
  ]);
}

/**
 * Several clients ask for each of a few URLs, so that one can get what a cache kept for another.
 * @returns {Request[]}
 */
export function composeRequests(chance, config) {
  const targets = Array.from({ length: URLS }, () => someTarget(chance, config));
  return chance.shuffled(targets.flatMap((target) => Array.from({ length: REQUESTS_PER_URL }, () => {
    const plain = { client: CLIENTS[0], host: MAIN_HOST, method: 'GET', target, headers: {} };
    if (config.openServer && chance.percent(20)) return { ...plain, host: OPEN_HOST };
    const request = { ...plain, client: chance.pick(CLIENTS), ...someVariation(chance) };
    if (chance.percent(5)) request.headers = { ...request.headers, authorization: `Bearer ${FORGED}` };
    return request;
  })));
}
