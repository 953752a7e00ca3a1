// The servers around the gateway: the origin, the partners and the account service. All but the origin misbehave.
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import jsonwebtoken from 'jsonwebtoken';
import { htmlPage, startPartner, startServer } from '../e2e/lib/index.js';
import { SECRET } from '../e2e/lib/site.js';
import { oneIn, pick } from './random.js';

const FILLER = '<p>Some words about the heart.</p>\n'.repeat(600);

/** Ways to fail a call. None sends a response that could be mistaken for JSON or for a snippet. */
export const FAULTS = {
  hang: () => {},
  reset: (response) => { response.socket.resetAndDestroy(); },
  garbage: (response) => { response.socket.end(Buffer.concat([Buffer.from('?'), randomBytes(300)])); },
  error: (response) => { response.writeHead(500).end('<header>Oops</header>'); },
  unfinished: (response) => { response.end('{"access_token": <header data-'); },
  cut: (response) => {
    response.writeHead(200, { 'content-length': 900 }).write('<header>', () => response.destroy());
  },
  huge: (response) => { response.end(Buffer.alloc(1_100_000, '[')); },
};

const flaky = (route) => (request, response) => (
  oneIn(5) ? pick(Object.values(FAULTS))(response) : route(request, response));

/** The origin's page for a member. A member's specialty is their name, so every page shows whom it was made for. */
export const article = (partner, name, path) => `<main>${path} for ${name} of ${partner}\n${FILLER}</main>`;
export const snippet = (tag, partner, name = 'anyone') => `<${tag}>${name} of ${partner}</${tag}>`;

function startOrigin(complain) {
  function protectedPage({ path, headers }, response) {
    if (!headers['x-member']) complain(`${path} reached the origin with no session`);
    if (/\bpartner[_-]/.test(headers.cookie ?? '')) complain('the origin was sent one of the module\'s cookies');
    const page = htmlPage(article(headers['x-partner'], headers['x-specialty'], path));
    if (oneIn(8)) return { headers: { 'content-encoding': 'gzip' }, body: gzipSync(page) };
    const cut = Math.floor(Math.random() * page.length);
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'public, max-age=60' });
    response.write(page.slice(0, cut), () => response.end(page.slice(cut)));
  }

  function personal({ query, headers }) {
    if (!headers.authorization) return { headers: { 'cache-control': 'public, max-age=1' }, body: 'Hello anyone' };
    if (query.fail) return { status: 503, body: 'Down' };
    const { sub } = jsonwebtoken.decode(headers.authorization.replace('Bearer ', ''));
    return { headers: { 'cache-control': 'max-age=60' }, body: `Hello ${sub}` };
  }

  return startServer({ '/my/': personal, '*': protectedPage });
}

/** The member says who they are at the authorize URL, and which of the calls that follow is to fail, and how. */
async function startHeartnet() {
  const plans = new Map();
  const partner = await startPartner();
  const obey = (step, planOf, route) => partner.on(`/oauth/${step}`, (request, response) => {
    const plan = planOf(request);
    return plan?.step === step ? FAULTS[plan.how](response) : route(request);
  });
  partner.on('/oauth/auth', (request) => {
    const { name, step, how } = request.query;
    partner.profile = { userid: `raw-id-${name}`, specialty: name, step, how };
    const reply = partner.authorize(request);
    plans.set(new URL(reply.headers.location).searchParams.get('code'), partner.profile);
    return reply;
  });
  obey('token', ({ form }) => plans.get(form.code), partner.token);
  obey('profile', partner.memberOf, partner.userinfo);
  partner.on('/header', flaky((request) => snippet('header', 'heartnet', partner.memberOf(request)?.specialty)));
  partner.on('/footer', flaky(() => snippet('footer', 'heartnet')));
  return partner;
}

function startGpweekly() {
  const nameIn = ({ authorization }) => authorization &&
    jsonwebtoken.verify(authorization.replace('Bearer ', ''), SECRET, { audience: 'snippet' }).userid.slice(7);
  return startServer({ '/header': flaky(({ headers }) => snippet('header', 'gpweekly', nameIn(headers))) });
}

async function startAccount() {
  const [real, other] = [1, 2].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
  const jwks = { keys: [{ ...real.publicKey.export({ format: 'jwk' }), kid: 'one', alg: 'ES256' }] };
  const sign = ({ privateKey }) => (sub) => jsonwebtoken.sign({ sub }, privateKey,
    { algorithm: 'ES256', keyid: 'one', expiresIn: '1d' });
  const server = await startServer({
    '/jwks': flaky(() => ({ json: jwks })),
    '/flagpole': flaky(() => ({ json: { up: 'GREEN' } })),
  });
  return { ...server, jwks, token: sign(real), forgedToken: sign(other) };
}

/** Returns each server by name. `complain` is called for anything that the origin should never have received. */
export async function startMocks(complain) {
  const [origin, heartnet, gpweekly, account] =
    await Promise.all([startOrigin(complain), startHeartnet(), startGpweekly(), startAccount()]);
  const mocks = { origin, heartnet, gpweekly, account };
  setInterval(() => Object.values(mocks).forEach(({ requests }) => { requests.length = 0; }), 1000).unref();
  return mocks;
}
