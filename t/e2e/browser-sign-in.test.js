// Tests sign-in in Chromium: through oidc-provider, and by links from jsonwebtoken and jose.
import assert from 'node:assert/strict';
import { after, afterEach, before, beforeEach, describe, it } from 'node:test';
import { launchBrowser } from './lib/browser.js';
import { encryptedToken, freePort, htmlPage, linkTo, startServer } from './lib/index.js';
import { startProvider } from './lib/provider.js';
import { SECRET, linkSettings, startSite } from './lib/site.js';

const CLIENT_SECRET = 'a+b%41:c';

describe('in Chromium', () => {
  let browser, context, page, site, provider, community;

  async function logIn(tab, name = 'member-1') {
    await tab.fill('[name=login]', name);
    await Promise.all([tab.waitForURL(`${site.url}/**`), tab.click('button')]);
  }

  async function assertBranded(tab, path, partner) {
    await tab.waitForURL(site.url + path);
    const parts = await tab.locator('body > :not(script)').allTextContents();
    assert.deepEqual(parts, [`${partner} header`, `Origin ${path.split(/[?#]/)[0]}`, `${partner} footer`]);
  }

  async function clickOnCommunityPage(href) {
    community.on('/news', htmlPage(`<a href="${href}">Read</a>`));
    await page.goto(`${community.url}/news`);
    await page.click('a');
  }

  before(async () => {
    const port = await freePort();
    const branding = (name) => `header ${name}-header.html; footer ${name}-footer.html;`;
    community = await startServer({
      '/go': ({ query }) => ({ status: 302, headers: { location: site.link('gp', { url: query.return_to }) } }),
    }, { host: 'community.localhost' });
    site = await startSite({
      heart: `title HeartNet; oauth_url http://127.0.0.1:${port};
        authorize_url http://partner.localhost:${port}/oauth/auth;
        client_id publisher; client_secret "${CLIENT_SECRET}"; client_auth basic;
        scopes specialty; oauth_scope "openid specialty"; ${branding('heart')}`,
      gp: `title "GP Weekly"; ${linkSettings(`${community.url}/go`)} landing /gp/; ${branding('gp')}`,
    }, {
      files: Object.fromEntries(['heart', 'gp'].flatMap((name) => ['header', 'footer'].map((part) => (
        [`${name}-${part}.html`, `<${part}>${name} ${part}</${part}>`])))),
    });
    [browser, provider] = await Promise.all([
      launchBrowser(),
      startProvider({ port, redirectUri: `${site.url}/partnerauth/callback`, clientSecret: CLIENT_SECRET }),
    ]);
  });
  beforeEach(async () => {
    site.origin.reset();
    context = await browser.newContext();
    page = await context.newPage();
  });
  afterEach(() => context.close());
  after(() => Promise.all([browser.close(), provider.close(), community.close(), site.stop()]));

  it('signs in through oidc-provider and lands on the requested page, inside header and footer', async () => {
    await clickOnCommunityPage(`${site.url}/heart/article?day=2`);
    await logIn(page);
    await assertBranded(page, '/heart/article?day=2', 'heart');
    assert.equal(site.origin.seen('/heart/article')[0].headers['x-test-specialty'], 'Cardiology');
    assert.equal(await page.evaluate(() => document.cookie), '');

    await page.goto(`${site.url}/gp/other`, { waitUntil: 'commit' });
    await assertBranded(page, '/gp/other', 'gp');
  });

  it('brings each of several tabs to its own page', async () => {
    const tabs = [page, await context.newPage()];
    await Promise.all(tabs.map((tab, index) => tab.goto(`${site.url}/heart/tab-${index}`)));
    for (const index of [1, 0]) {
      await tabs[index].reload();
      await logIn(tabs[index]);
      await assertBranded(tabs[index], `/heart/tab-${index}`, 'heart');
    }
  });

  it('lets a member choose a partner, decline there, and try again', async () => {
    await page.goto(`${site.url}/all/article?day=2`);
    await page.getByRole('link', { name: /HeartNet/ }).click();
    await logIn(page, '');
    await page.getByRole('link').first().click();
    await logIn(page);
    await page.waitForURL(/\/all\/article\?day=2/);
    assert.equal(await page.textContent('body > header'), 'heart header');
  });

  it('follows a link made by jsonwebtoken, whose token then appears nowhere', async () => {
    const link = site.link('gp', { url: '/gp/article' });
    await clickOnCommunityPage(link);
    await assertBranded(page, '/gp/article', 'gp');
    assert.doesNotMatch(JSON.stringify(site.origin.requests.map(({ url, headers }) => [url, headers])), /eyJ/);
    assert.doesNotMatch(await page.evaluate(() => document.referrer), /eyJ/);
  });

  it('follows a link encrypted by jose', async () => {
    await clickOnCommunityPage(linkTo(site.url, await encryptedToken({ partnerid: 'gp', userid: 1 }, SECRET)));
    await assertBranded(page, '/gp/', 'gp');
  });

  it('signs out, after which scripts and images get 401 and no login form', async () => {
    await page.goto(site.link('gp'));
    await page.goto(`${site.url}/partnerauth/logout`);
    assert.match(await page.textContent('h1'), /signed out/i);
    assert.deepEqual((await context.cookies()).filter(({ name }) => name.startsWith('partner_')), []);

    await page.goto(`${site.url}/public`);
    assert.equal(await page.evaluate(async () => (await fetch('/gp/data.json')).status), 401);
    const [image] = await Promise.all([
      page.waitForResponse(/chart/),
      page.evaluate(() => { new Image().src = '/gp/chart.png'; }),
    ]);
    assert.equal(image.status(), 401);
  });
});
