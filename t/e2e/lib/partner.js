// A mock OAuth 2.0 partner, whose member is always signed in.
import { createHash, randomBytes } from 'node:crypto';
import { startServer } from './server.js';

export const PROFILE = {
  userid: 'raw-id-4711',
  specialty: 'Cardiology',
  seniority: 'Consultant',
  country: 'GB',
  doctor: true,
  groups: ['50-59', 'north'],
};

const formDecode = (text) => new URLSearchParams(`v=${text}`).get('v');

function credentialsOf({ headers, form }, clientAuth) {
  if (clientAuth === 'post') return [form.client_id, form.client_secret];
  const pair = Buffer.from(headers.authorization?.replace(/^Basic /, '') ?? '', 'base64').toString().split(/:(.*)/s, 2);
  return clientAuth === 'basic' ? pair.map(formDecode) : pair;
}

/**
 * A startServer() with /oauth/auth, /oauth/token and /oauth/profile, strict about the client, the redirect URI, PKCE
 * and single use of codes. Set `profile` to change who signs in next. on() replaces an endpoint; the usual ones stay
 * at hand as `authorize`, `token` and `userinfo`. `settings` is the matching text for a `partner` block.
 *
 * Options: `clientId`, `clientSecret`, `clientAuth`, `profile`, `routes`, and those of startServer().
 */
export async function startPartner(options = {}) {
  const { clientId = 'publisher', clientSecret = 'client-secret-of-the-tests', clientAuth = 'post' } = options;
  const grants = new Map();
  const tokens = new Map();
  const partner = { clientId, clientSecret, profile: options.profile ?? PROFILE };

  partner.authorize = ({ query }) => {
    const code = `code-${randomBytes(12).toString('hex')}`;
    grants.set(code, { ...query, profile: partner.profile });
    const back = new URL(query.redirect_uri);
    back.searchParams.set('code', code);
    back.searchParams.set('state', query.state);
    return { status: 302, headers: { location: back.href } };
  };

  partner.token = (request) => {
    const { form } = request;
    const [id, secret] = credentialsOf(request, clientAuth);
    if (id !== clientId || secret !== clientSecret) return { status: 401, json: { error: 'invalid_client' } };
    const grant = grants.get(form.code);
    grants.delete(form.code);
    const challenge = form.code_verifier && createHash('sha256').update(form.code_verifier).digest('base64url');
    if (form.grant_type !== 'authorization_code' || !grant || grant.redirect_uri !== form.redirect_uri ||
        grant.code_challenge !== challenge) {
      return { status: 400, json: { error: 'invalid_grant' } };
    }
    const token = `access-${randomBytes(12).toString('hex')}`;
    tokens.set(token, grant.profile);
    return { json: { access_token: token, token_type: 'Bearer', expires_in: 3600 } };
  };

  /** The profile behind a request's Bearer token, if any. */
  partner.memberOf = ({ headers }) => tokens.get(/^Bearer (.*)/.exec(headers.authorization ?? '')?.[1]);

  partner.userinfo = (request) => {
    const json = partner.memberOf(request);
    return json ? { json } : { status: 401, json: { error: 'invalid_token' } };
  };

  const server = await startServer({
    '/oauth/auth': partner.authorize,
    '/oauth/token': partner.token,
    '/oauth/profile': partner.userinfo,
    ...options.routes,
  }, options);
  const settings = `oauth_url ${server.url}; client_id "${clientId}"; client_secret "${clientSecret}";` +
    (clientAuth === 'post' ? '' : ` client_auth ${clientAuth};`);
  return Object.assign(partner, server, { settings });
}
