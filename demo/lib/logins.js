// The login form and the session store of a demo site.

import { randomUUID } from 'node:crypto';

import { cookie, html, redirect, render, urlWithin } from './web.js';

/**
 * @typedef {import('./web.js').Request} Request
 * @typedef {{ name: string, profile: { userid: string } & Record<string, unknown> }} Account
 */

const PASSWORD = 'demo';
const COOKIE = 'demo_session';

export class Logins {
  /** @type {Map<string, Account>} */
  #sessions = new Map();
  #site;

  /**
   * @param {object} site
   * @param {string} site.title
   * @param {string} site.origin
   * @param {Account[]} site.accounts
   * @param {(main: string) => string} site.page puts HTML inside the site's own layout
   */
  constructor(site) {
    this.#site = site;
  }

  /** @param {Request} request */
  accountOf(request) {
    return this.#sessions.get(request.cookies.get(COOKIE) ?? '');
  }

  /**
   * The login form, which leads back to the request that needed it.
   * @param {Request} request
   */
  ask(request) {
    return html(this.#form(request.url.pathname + request.url.search, ''));
  }

  /** @param {Request} request the form's POST */
  logIn({ form }) {
    const account = this.#site.accounts.find(({ name }) => name === form.get('account'));
    if (!account || form.get('password') !== PASSWORD) {
      return html(this.#form(form.get('next') ?? '/', `Choose an account, and give the password “${PASSWORD}”.`), 403);
    }
    const session = randomUUID();
    this.#sessions.set(session, account);
    return redirect(urlWithin(form.get('next'), this.#site.origin), [cookie(COOKIE, session)]);
  }

  /**
   * @param {Request} request
   * @returns {string} the Set-Cookie value that goes with it
   */
  logOut(request) {
    this.#sessions.delete(request.cookies.get(COOKIE) ?? '');
    return cookie(COOKIE, '');
  }

  /**
   * @param {string} next
   * @param {string} problem
   */
  #form(next, problem) {
    const { title, accounts, page } = this.#site;
    const choices = accounts.map(({ name }, i) => render('lib/choice.html', { name, checked: i ? '' : 'checked' }));
    return page(render('lib/login.html', { title, next, problem, password: PASSWORD, choices: choices.join('') }));
  }
}
