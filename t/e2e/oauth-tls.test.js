// TLS towards the partner, and TLS and HTTP/2 towards the browser.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { Client, XHR, listen, makeCertificates, request, startPartner } from './lib/index.js';
import { assertRefusal, linkSettings, startSite } from './lib/site.js';

describe('TLS and HTTP/2', () => {
  const { ca, server, client: identity, issue } = makeCertificates();
  const tls = { ca: ca.cert };
  const trust = `ssl_trusted_certificate ${ca.certFile};`;
  let site, plain, secure, misnamed, mutual, https;

  // The browser goes to the plain HTTP partner, so that only nginx sees the certificate under test.
  const callsTo = ({ url }) => `${plain.settings} token_url ${url}/oauth/token; profile_url ${url}/oauth/profile;`;

  before(async () => {
    plain = await startPartner();
    const routes = { '/oauth/token': plain.token, '/oauth/profile': plain.userinfo };
    [secure, misnamed, mutual] = await Promise.all([
      server, issue('misnamed', 'DNS:other.localhost'), { ...server, ca: ca.cert, requestCert: true },
    ].map((options) => startPartner({ routes, tls: options })));
    site = await startSite({
      heart: `${plain.settings} ${linkSettings()}`,
      trusted: `${callsTo(secure)} ${trust}`,
      untrusted: callsTo(secure),
      mistrusted: `${callsTo(secure)} ssl_trusted_certificate ${makeCertificates().ca.certFile};`,
      misnamed: `${callsTo(misnamed)} ${trust}`,
      mutual: `${callsTo(mutual)} ${trust}
        ssl_certificate ${identity.certFile}; ssl_certificate_key ${identity.keyFile};`,
      nameless: `${callsTo(mutual)} ${trust}`,
    }, {
      server: ({ ports }) => `${listen(ports[1], { ssl: true, http2: true })}
        ssl_certificate ${server.certFile}; ssl_certificate_key ${server.keyFile};`,
    });
    https = `https://publisher.localhost:${site.nginx.ports[1]}`;
  });
  after(() => Promise.all([site.stop({ graceful: true }), ...[plain, secure, misnamed, mutual].map((p) => p.close())]));

  async function assertNeverReached(name, partner) {
    const [mark, calls] = [site.nginx.log().length, partner.requests.length];
    assertRefusal(await new Client().follow(`${site.url}/${name}/a`), 502);
    assert.equal(partner.requests.length, calls);
    return site.nginx.waitForLog(name, mark);
  }

  it('trusts the authority in ssl_trusted_certificate', async () => {
    assert.equal((await site.profileAt('/trusted/a')).name, 'trusted');
  });

  it("refuses an unknown authority, even with another partner's connection to that server open", async () => {
    await site.profileAt('/trusted/a');
    assert.match(await assertNeverReached('untrusted', secure), /certificate/);
    assert.match(await assertNeverReached('mistrusted', secure), /certificate/);
  });

  it('refuses a certificate for another name', async () => {
    assert.match(await assertNeverReached('misnamed', misnamed), /certificate/);
  });

  it('presents a client certificate, and does not use it for any other partner', async () => {
    mutual.on('/oauth/profile', ({ socket }) => ({ json: { id: socket.getPeerCertificate().subject.CN } }));
    assert.equal((await site.profileAt('/mutual/a')).name, 'mutual');
    await assertNeverReached('nameless', mutual);
  });

  for (const http2 of [false, true]) {
    it(`signs in over ${http2 ? 'HTTP/2' : 'HTTP/1.1'} with Secure cookies and an https redirect_uri`, async () => {
      const client = new Client({ tls });
      const start = await client.request(`${https}/heart/a?b=c`, { http2 });
      assert.equal(new URL(start.location).searchParams.get('redirect_uri'), `${https}/partnerauth/callback`);
      const callback = await client.request((await client.request(start.location)).location, { http2 });
      assert.equal(callback.location, `${https}/heart/a?b=c`);
      assert.match((await client.request(callback.location, { http2 })).text, /Origin \/heart\/a/);
      assert.ok(client.jar.all().every(({ attributes }) => attributes.secure && attributes.httponly));
    });
  }

  it("shows the partner's failure over HTTP/2", async () => {
    const client = new Client({ tls });
    const { location } = await client.follow(`${https}/untrusted/a`, { until: /\/partnerauth\/callback/ });
    assertRefusal(await client.request(location, { http2: true }), 502);
  });

  it('finds its cookie among the several Cookie headers of HTTP/2, and removes it', async () => {
    const { value } = (await request(site.link('heart'))).cookies.partner_heart;
    const headers = { ...XHR, cookie: ['a=1', `partner_heart=${value}`, 'b=2'] };
    assert.equal((await request(`${https}/heart/a`, { tls, http2: true, headers })).status, 200);
    assert.equal(site.origin.requests.at(-1).headers.cookie, 'a=1; b=2');
  });
});
