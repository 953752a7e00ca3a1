// A minimal cookie jar. Like a browser's, it ignores ports.

/** One Set-Cookie value as `{ name, value, attributes }`, with attribute names in lower case and flags `true`. */
export function parseSetCookie(line) {
  const [[name, value], ...rest] = line.split(';').map((part) => part.trim().split(/=(.*)/s, 2));
  const attributes = Object.fromEntries(rest.map(([key, text = true]) => [key.toLowerCase(), text]));
  return { name, value, attributes };
}

function expiryOf({ 'max-age': maxAge, expires }) {
  if (maxAge !== undefined) return Date.now() + maxAge * 1000;
  return expires ? Date.parse(expires) : Infinity;
}

export class Jar {
  #cookies = new Map();

  store(url, line) {
    const cookie = parseSetCookie(line);
    const { domain, path = url.pathname.replace(/\/[^/]*$/, '') || '/', partitioned } = cookie.attributes;
    if (cookie.name.length + cookie.value.length > 4096) return;
    const host = domain?.replace(/^\./, '') ?? url.hostname;
    const key = [cookie.name, host, Boolean(domain), path, partitioned].join(' ');
    this.#cookies.set(key, { ...cookie, host, path, expiry: expiryOf(cookie.attributes) });
  }

  all() { return [...this.#cookies.values()].filter(({ expiry }) => expiry > Date.now()); }
  get(name) { return this.all().find((cookie) => cookie.name === name); }
  names() { return this.all().map(({ name }) => name).sort(); }

  delete(name) {
    for (const [key, cookie] of this.#cookies) if (cookie.name === name) this.#cookies.delete(key);
  }

  /** The Cookie header for a URL, or ''. */
  header(address) {
    const { hostname, pathname, protocol } = new URL(address);
    return this.all()
      .filter(({ host, attributes }) => hostname === host || (attributes.domain && hostname.endsWith(`.${host}`)))
      .filter(({ path }) => pathname === path || pathname.startsWith(path.replace(/\/?$/, '/')))
      .filter(({ attributes }) => !attributes.secure || protocol === 'https:')
      .map(({ name, value }) => `${name}=${value}`)
      .join('; ');
  }
}
