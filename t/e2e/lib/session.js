// Decrypts a session cookie with the key file, for tests of the data that nodes exchange about it.
import { createDecipheriv, createHmac } from 'node:crypto';

/** `{ id, expires }` of the session in "partner_NAME=VALUE". */
export function openSession(cookie, keyFile) {
  const [, partner, value] = /^partner_([^=]+)=(.*)/.exec(cookie);
  const sealed = Buffer.from(value, 'base64url');
  const { key } = JSON.parse(keyFile).session_keys.find(({ id }) => id === sealed.toString('hex', 1, 5));
  const derived = createHmac('sha256', Buffer.from(key, 'base64url')).update('session v1').digest();
  const decipher = createDecipheriv('aes-256-gcm', derived, sealed.subarray(5, 17));
  decipher.setAAD(Buffer.from(partner)).setAuthTag(sealed.subarray(-16));
  const record = Buffer.concat([decipher.update(sealed.subarray(17, -16)), decipher.final()]);
  return { id: record.subarray(0, 16), expires: record.readUIntBE(22, 6) };
}
