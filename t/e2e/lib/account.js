// The publisher's account service for the personalisation suites: keys and tokens made by `jose`, and a key
// server that demands a client certificate.
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { SignJWT, decodeJwt, exportJWK } from 'jose';
import { makeCertificates } from './certificates.js';
import { nowSeconds } from './links.js';
import { startServer } from './server.js';

export const ISSUER = 'https://account.example/oauth2';
export const SIGN_IN_URL = 'https://session.example/session';

/** The settings of an issuer, except for the source of its keys. */
export const ISSUER_SETTINGS = `
  claim iss ${ISSUER}; claim aud Account; claim tokenName access_token;
  token_cookie atkn; signed_in_header X-Signed-In; signed_in_cookie id;
  sign_in_url ${SIGN_IN_URL} param=ptrt;
  upstream_header x-authentication-provider idv5;`;

const CURVES = { ES256: 'P-256', ES384: 'P-384', ES512: 'P-521' };

function newPair(alg) {
  if (alg === 'EdDSA') return generateKeyPairSync('ed25519');
  return CURVES[alg]
    ? generateKeyPairSync('ec', { namedCurve: CURVES[alg] })
    : generateKeyPairSync('rsa', { modulusLength: 2048 });
}

export const inSeconds = (seconds) => nowSeconds() + seconds;

/** A signing key: `{ jwk, pair, sign(claims, header) }`. By default its tokens pass ISSUER_SETTINGS. */
export async function makeKey(alg = 'ES256', { kid = randomUUID(), pair = newPair(alg) } = {}) {
  const usual = { iss: ISSUER, aud: 'Account', tokenName: 'access_token', sub: 'user-1' };
  return {
    pair,
    jwk: { ...await exportJWK(pair.publicKey), kid, alg, use: 'sig' },
    sign: (claims, header) => new SignJWT({ ...usual, exp: inSeconds(3600), ...claims })
      .setProtectedHeader({ alg, kid, ...header }).sign(pair.privateKey),
  };
}

export const keySet = (...keys) => JSON.stringify({ keys: keys.map((key) => key.jwk ?? key) });

/** The options for request() of a signed-in browser that holds this token. */
export const signedIn = (token, headers) => ({ headers: { cookie: `id=1; atkn=${token}`, ...headers } });

/** Returns the user that a request to the origin is for. */
export const userOf = ({ headers: { authorization } }) =>
  (authorization ? decodeJwt(authorization.slice(7)).sub : 'anonymous');

let certificates;

/** As startServer(), on mutual TLS, with `certificates`, and `settings` that let an issuer call it. */
export async function startKeyServer(routes, options) {
  certificates ??= makeCertificates();
  const { ca, server, client } = certificates;
  const tls = { cert: server.cert, key: server.key, ca: ca.cert, requestCert: true, rejectUnauthorized: true };
  return {
    ...await startServer(routes, { tls, ...options }),
    certificates,
    settings: `ssl_trusted_certificate ${ca.certFile}; ` +
      `ssl_certificate ${client.certFile}; ssl_certificate_key ${client.keyFile};`,
  };
}
