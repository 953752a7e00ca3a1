// Tests Chromium when it blocks cookies, either in a partner's frame or everywhere.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { launchProfile } from './lib/browser.js';
import { htmlPage, listen, makeCertificates, startPartner, tempDir, waitFor } from './lib/index.js';
import { linkSettings, startSite } from './lib/site.js';

// Cookies are blocked for one host, and third-party cookies for all.
const PREFERENCES = {
  profile: {
    cookie_controls_mode: 1,
    content_settings: { exceptions: { cookies: { 'blocked.localhost,*': { setting: 2 } } } },
  },
};

describe('in a Chromium that blocks cookies', () => {
  const { server } = makeCertificates();
  let context, site, partner, secure;

  const linkAt = (base) => site.link('gp').replace(site.url, base);

  async function frameOf(src) {
    partner.on('/framing', htmlPage(`<iframe src="${src}" width="600" height="600"></iframe>`));
    const page = await context.newPage();
    await page.goto(`${partner.url}/framing`);
    return page.frameLocator('iframe');
  }

  before(async () => {
    partner = await startPartner({ host: 'partner.localhost' });
    partner.on('/go', ({ query }) => (
      { status: 302, headers: { location: site.link('gp', { url: query.return_to }) } }));
    const heart = partner.settings.replace('partner.localhost', '127.0.0.1');
    site = await startSite({ gp: `${linkSettings(`${partner.url}/go`)} landing /gp/;`, heart });
    secure = await startSite({ gp: `${linkSettings()} landing /gp/;`, heart }, {
      server: ({ ports }) => `${listen(ports[1], { ssl: true })} partner_cookie samesite=none partitioned;
        ssl_certificate ${server.certFile}; ssl_certificate_key ${server.keyFile};`,
    });
    const profile = tempDir({ 'Default/Preferences': JSON.stringify(PREFERENCES) });
    context = await launchProfile(profile, { ignoreHTTPSErrors: true });
  });
  after(() => Promise.all([context.close(), site.stop(), secure.stop(), partner.close()]));

  it('explains that cookies are blocked, by link and by OAuth', async () => {
    const base = site.url.replace('publisher', 'blocked');
    const page = await context.newPage();
    for (const start of [linkAt(base), `${base}/heart/a`]) {
      assert.equal((await page.goto(start)).status(), 403);
      assert.match(await page.textContent('h1'), /cookies/i);
    }
  });

  it("explains it in a partner's frame too, and offers an alternative that works", async () => {
    const frame = await frameOf(site.link('gp', { url: '/gp/framed' }));
    assert.match(await frame.locator('h1').textContent(), /cookies/i);
    await frame.getByRole('link').first().click();
    const escaped = () => context.pages().find((page) => page.url() === `${site.url}/gp/framed`);
    assert.equal(await (await waitFor(escaped)).textContent('h1'), 'Origin /gp/framed');
  });

  it("works in a partner's frame with samesite=none partitioned, and signs out there", async () => {
    const base = `https://publisher.localhost:${secure.nginx.ports[1]}`;
    const headingAt = async (src) => (await frameOf(src)).locator('h1').textContent();
    const sessions = async () => (await context.cookies(base)).filter((cookie) => (
      cookie.secure && cookie.name.startsWith('partner_')));
    assert.equal(await headingAt(linkAt(base)), 'Origin /gp/');
    assert.equal(await headingAt(`${base}/heart/a`), 'Origin /heart/a');
    assert.equal((await sessions()).length, 2);
    assert.match(await headingAt(`${base}/partnerauth/logout`), /signed out/i);
    assert.deepEqual(await sessions(), []);
  });
});
