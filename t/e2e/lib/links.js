// Link tokens, made as a partner would: with jsonwebtoken and jose.
import { createHmac, randomBytes } from 'node:crypto';
import { EncryptJWT } from 'jose';
import jsonwebtoken from 'jsonwebtoken';

export const newSecret = () => randomBytes(32).toString('base64url');
export const nowSeconds = () => Math.floor(Date.now() / 1000);

/** One part of a token made by hand: a plain object as JSON, or text or bytes as they are. */
export const base64url = (value) =>
  Buffer.from(value.constructor === Object ? JSON.stringify(value) : value).toString('base64url');

/** A JWT that lasts ten minutes unless the claims have `exp`. `key` is a secret or, with `algorithm`, a private key. */
export function signedToken(claims, key, options = {}) {
  return jsonwebtoken.sign(claims, key, { ...!('exp' in claims) && { expiresIn: '10m' }, ...options });
}

export const encryptionKey = (secret) => createHmac('sha256', secret).update('link-encryption').digest();

/** A JWE with the same lifetime. `header` adds to, or overrides, the protected header. */
export function encryptedToken(claims, secret, header = {}) {
  return new EncryptJWT({ iat: nowSeconds(), exp: nowSeconds() + 600, ...claims })
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: claims.partnerid, ...header })
    .encrypt(encryptionKey(secret));
}

/** The entry point of the site at `base`, with a token. */
export const linkTo = (base, token) => `${base}/partnerauth?payload=${token}`;
