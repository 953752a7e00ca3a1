// Every response carries a marker that says what it is and whom it was made for.

/**
 * @typedef {object} Mark
 * @property {'page' | 'download' | 'static file' | 'return'} source
 * @property {string} resource The path, as the origin understood it.
 * @property {string} [host]
 * @property {string} [user] The account holder whose token the origin was given.
 * @property {string} [profile] The member's variable that the origin was given, such as `doctor=1`.
 * @property {number} [request] The ID of the request that it was made for. Any other gets it from a cache.
 */

export const MAIN_HOST = 'publisher.localhost';
export const OPEN_HOST = 'open.localhost';

/** A mark as text that is safe in a URL, a header and an nginx string. */
export const writeMark = (mark) => `mark.${Buffer.from(JSON.stringify(mark)).toString('base64url')}.`;

/** @returns {Mark[]} */
export function readMarks(text) {
  return [...new Set(text.match(/mark\.[\w-]+\./g))]
    .map((found) => ({ host: MAIN_HOST, ...JSON.parse(Buffer.from(found.slice(5, -1), 'base64url')) }));
}
