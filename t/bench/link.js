// Measures sign-in by link: verifying the token, reading the profile and making a cookie.
import { encryptedToken } from '../e2e/lib/index.js';
import { Load, get, interleave, showCost } from './lib/load.js';
import { heading, ratio } from './lib/results.js';
import { GIF, SECRET, claimsOf, signedLinks, startGateway, startPlain } from './lib/servers.js';

const MEMBERS = 10_000;
const ADMITTED = /^HTTP\/1.1 302 .*Set-Cookie: partner_gpweekly=/s;

export default async function () {
  heading('Entry by link, cookie made');
  const plain = await startPlain('location /partnerauth { empty_gif; }');
  const gateway = await startGateway('');
  const entries = (tokens) => tokens.map((token) => get(`/partnerauth?payload=${token}`));
  const signed = entries(signedLinks(MEMBERS));
  const encrypted = entries(await Promise.all(signed.map((_, member) => encryptedToken(claimsOf(member), SECRET))));

  const cost = await interleave({
    signed: new Load(gateway, signed, ADMITTED),
    bare: new Load(plain, signed, GIF),
    encrypted: new Load(gateway, encrypted, ADMITTED),
  });
  showCost('a bare request', cost.bare);
  ratio('HS256 / bare', cost.signed, cost.bare, 1.6);
  ratio('encrypted / bare', cost.encrypted, cost.bare, 1.6);
}
