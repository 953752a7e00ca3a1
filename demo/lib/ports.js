// Reserves loopback ports. Browsers try both ::1 and 127.0.0.1 for *.localhost, so a port must be free on both.

import { once } from 'node:events';
import { createServer } from 'node:http';

const ATTEMPTS = 20;

export class Port {
  /** @type {import('node:http').Server[]} */
  #servers = [];
  number = 0;
  /** @type {string[]} as nginx's `listen` takes them */
  addresses = [];

  /**
   * Binds the requested port or, if that is busy, any other.
   * @param {number} wanted
   */
  static async take(wanted) {
    for (let attempt = 1; ; attempt++) {
      const port = new Port();
      try {
        await port.#listen('127.0.0.1', attempt === 1 ? wanted : 0);
        await port.#listen('::1', port.number).catch((error) => {
          // Any other error means a machine without IPv6.
          if (error.code === 'EADDRINUSE') {
            throw error;
          }
        });
        return port;
      } catch (error) {
        await port.release();
        if (attempt === ATTEMPTS) {
          throw error;
        }
      }
    }
  }

  /** @param {import('node:http').RequestListener} listener */
  serve(listener) {
    this.#servers.forEach((server) => server.on('request', listener));
  }

  async release() {
    await Promise.all(this.#servers.splice(0).map((server) => {
      server.close().closeAllConnections();
      return once(server, 'close');
    }));
  }

  /**
   * @param {string} host
   * @param {number} number
   */
  async #listen(host, number) {
    const server = createServer().listen(number, host);
    await once(server, 'listening');
    this.#servers.push(server);
    this.number = /** @type {import('node:net').AddressInfo} */ (server.address()).port;
    this.addresses.push(`${host === '::1' ? '[::1]' : host}:${this.number}`);
  }
}
