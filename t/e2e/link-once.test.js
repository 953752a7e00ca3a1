// Tests single-use links on one machine, with mail scanners, forwarded links and a real browser.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { launchBrowser } from './lib/browser.js';
import { Client, encryptedToken, linkTo, nowSeconds, request, signedToken, startServer } from './lib/index.js';
import { formOf, onceToken, reasonOf, startNode } from './lib/node.js';
import { SECRET } from './lib/site.js';

describe('link_once', () => {
  let partner;
  let node;
  before(async () => {
    partner = await startServer({ '/go': '<h1>Sign in at the partner</h1>' }, { host: 'partner.localhost' });
    node = await startNode('', { refreshUrl: `${partner.url}/go` });
  });
  after(async () => {
    await partner.close();
    await node.stop({ graceful: true });
  });

  it('is not used up by a scanner, even one that keeps cookies and follows redirects', async () => {
    const token = onceToken();
    const scanner = new Client();
    for (const url of [linkTo(node.url, token), `${node.url}/page/?t=${token}`]) {
      for (const method of ['HEAD', 'GET', 'GET']) {
        const reply = await scanner.follow(url, { method });
        assert.deepEqual([reply.status, reasonOf(reply)], [200, 'link_confirm']);
        assert.match(reply.headers['cache-control'], /no-store/);
        assert.doesNotMatch(reply.text, /The content/);
      }
    }
    assert.equal(scanner.jar.get('partner_once'), undefined);
    assert.equal(await node.use(token), 'link_accepted');
  });

  it('is not used up by a POST from a client that keeps no cookies', async () => {
    const token = onceToken();
    assert.equal(await node.use(token, new Client({ cookies: false })), 'cookies_blocked');
    assert.equal(await node.use(token), 'link_accepted');
  });

  it('redirects a second browser to get a new link for the same page', async () => {
    const token = onceToken({ url: '/page/?a=1&b=2' });
    assert.equal(await node.use(token), 'link_accepted');
    const reply = await (await node.open(token))();
    const location = new URL(reply.location);
    assert.equal(location.origin + location.pathname, `${partner.url}/go`);
    assert.equal(location.searchParams.get('return_to'), `${node.url}/page/?a=1&b=2`);
    assert.equal(reply.cookies.partner_once, undefined);
  });

  it('admits the same browser again, as after a double click or a lost response', async () => {
    const client = new Client();
    const { path, options } = formOf(await client.request(linkTo(node.url, onceToken())));
    const headers = { ...options.headers, cookie: client.jar.header(node.url + path) };
    const replies = await Promise.all([1, 2, 3].map(() => request(node.url + path, { ...options, headers })));
    assert.deepEqual(replies.map(reasonOf), ['link_accepted', 'link_accepted', 'link_accepted']);
  });

  it('is refused in that browser too after a logout, as on a shared computer', async () => {
    const [token, client] = [onceToken(), new Client()];
    assert.equal(await node.use(token, client), 'link_accepted');
    await client.request(`${node.url}/partnerauth/logout`);
    assert.equal(await node.use(token, client), 'link_used');
  });

  it('admits exactly one of fifty browsers that race', async () => {
    const token = onceToken();
    const submits = await Promise.all(Array.from({ length: 50 }, () => node.open(token)));
    const reasons = (await Promise.all(submits.map((submit) => submit()))).map(reasonOf);
    assert.deepEqual(reasons.sort(), ['link_accepted', ...Array(49).fill('link_used')]);
  });

  it('ends on a page, not in a loop, if the partner keeps handing out a used link', async () => {
    const [token, client] = [onceToken(), new Client()];
    await node.use(token);
    const reasons = [];
    while (reasons.length < 4) reasons.push(await node.use(token, client));
    assert.deepEqual(reasons, ['link_used', 'link_used', 'link_used', 'link_loop']);
  });

  for (const [name, jti] of [['with a jti', { jti: 'link-1' }], ['without a jti', {}]]) {
    it(`recognises a link ${name} however it is encoded`, async () => {
      const claims = { iat: nowSeconds(), exp: nowSeconds() + 600, partnerid: 'once', userid: 'u7', ...jti };
      const token = signedToken(claims, SECRET);
      assert.equal(await node.use(token), 'link_accepted');
      const others = [`${token}=`, token.replaceAll('.', '%2E'), signedToken(claims, SECRET, { algorithm: 'HS512' }),
        await encryptedToken(claims, SECRET)];
      for (const other of others) assert.equal(await node.use(other), 'link_used', other);
      const different = signedToken({ ...claims, userid: 'u8', jti: undefined, n: name }, SECRET);
      assert.equal(await node.use(different), 'link_accepted');
    });
  }

  it('leaves the links of other partners reusable', async () => {
    const link = linkTo(node.url, onceToken({ partnerid: 'plain' }));
    for (const client of [new Client(), new Client()]) assert.match((await client.follow(link)).text, /The content/);
  });

  describe('in Chromium', () => {
    let browser;
    before(async () => { browser = await launchBrowser(); });
    after(() => browser.close());

    /** A new browser that has clicked the link on the partner's site. */
    async function click(link, options) {
      partner.on('/news', `<a href="${link}">Read</a>`);
      const page = await (await browser.newContext(options)).newPage();
      await page.goto(`${partner.url}/news`);
      await page.click('a');
      return page;
    }
    const sees = (page, name) => page.getByRole('heading', { name }).waitFor();

    it('takes a member straight to the page, and whoever it is forwarded to back to the partner', async () => {
      const link = `${node.url}/page/?chapter=2&t=${onceToken()}`;
      const member = await click(link);
      await sees(member, 'The content');
      assert.equal(member.url(), `${node.url}/page/?chapter=2`);
      await sees(await click(link), 'Sign in at the partner');

      await member.goBack();
      assert.equal(member.url(), `${partner.url}/news`);
      await member.click('a');
      await sees(member, 'The content');
    });

    it('shows nothing while its script is loading, and the button if the script never loads', async () => {
      const page = await browser.newPage();
      await page.route('**/continue.js', (route) => route.abort());
      await page.goto(linkTo(node.url, onceToken()));
      const opacityAt = (time) => page.locator('main').evaluate((main, at) => {
        // Putting it back into the page starts its animation afresh.
        document.body.append(main);
        main.getAnimations()[0].currentTime = at;
        return getComputedStyle(main).opacity;
      }, time);
      assert.deepEqual([await opacityAt(1000), await opacityAt(3000)], ['0', '1']);
      await page.getByRole('button', { name: 'Continue' }).click();
      await sees(page, 'The content');
    });

    it('takes one click without JavaScript', async () => {
      const token = onceToken();
      const member = await click(linkTo(node.url, token), { javaScriptEnabled: false });
      await member.getByRole('button', { name: 'Continue' }).click();
      await sees(member, 'The content');
      assert.equal(await node.use(token), 'link_used');
    });
  });
});
