// Makes links, and serves the refresh URL.  npm install jose

import { createHmac, randomUUID } from 'node:crypto';
import { createServer } from 'node:http';

import { EncryptJWT, SignJWT } from 'jose';

const { PARTNER_ID, PUBLISHER_URL, LINK_SECRET, SIGNED_ONLY, PORT = '8000' } = process.env;
if (!PARTNER_ID || !PUBLISHER_URL || !LINK_SECRET) {
  throw new Error('set PARTNER_ID, PUBLISHER_URL and LINK_SECRET');
}
const signingKey = Buffer.from(LINK_SECRET);
const encryptionKey = createHmac('sha256', LINK_SECRET).update('link-encryption').digest();

/**
 * @param {Record<string, unknown>} profile
 * @param {string | null} page where the member should land; null for the agreed landing page
 * @param {boolean} signedOnly
 * @returns {Promise<string>}
 */
async function makeLink(profile, page, signedOnly = false) {
  const now = Math.floor(Date.now() / 1000);
  const claims = {
    ...profile, partnerid: PARTNER_ID, iat: now, exp: now + 300, jti: randomUUID(), url: page || undefined,
  };
  const token = signedOnly
    ? new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(signingKey)
    : new EncryptJWT(claims).setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: PARTNER_ID }).encrypt(encryptionKey);
  return `${PUBLISHER_URL}/partnerauth?payload=${await token}`;
}

createServer(async (request, response) => {
  // On your site: require a login here, and describe the member who is logged in.
  const profile = { userid: 'demo-123', specialty: 'Cardiology', country: 'GB', doctor: true };

  // Anyone can write return_to. It goes inside the token, where the publisher checks it. Never redirect to it.
  const page = new URL(`http://localhost${request.url}`).searchParams.get('return_to');
  const link = await makeLink(profile, page, Boolean(SIGNED_ONLY));
  response.writeHead(302, { Location: link, 'Cache-Control': 'no-store' }).end();
}).listen(Number(PORT), '127.0.0.1');
