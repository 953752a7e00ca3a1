// Tests sign-ins that wait for a partner during other members' requests, client aborts and reloads.
import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, it } from 'node:test';
import { Client, latch, listen, makeCertificates, request, startPartner, waitFor } from './lib/index.js';
import { assertRefusal, linkSettings, startSite } from './lib/site.js';

describe('a sign-in that is kept waiting', () => {
  const { ca, server } = makeCertificates();
  let site, slow, quick, held;

  function hold(endpoint) {
    const usual = endpoint === 'token' ? slow.token : slow.userinfo;
    slow.on(`/oauth/${endpoint}`, (call) => held.then(() => usual(call)));
  }
  const waitForCall = (endpoint, count = 1) => waitFor(() => slow.seen(`/oauth/${endpoint}`).length >= count);

  beforeEach(async () => {
    held = latch();
    [slow, quick] = await Promise.all([startPartner(), startPartner()]);
    site = await startSite({
      slow: `${slow.settings} ${linkSettings()} timeout 60s;`,
      narrow: `${slow.settings} timeout 60s; max_calls 2;`,
      hasty: `${slow.settings} timeout 500ms; max_calls 1;`,
      quick: quick.settings,
    }, {
      connections: 1500,
      server: ({ ports }) => `${listen(ports[1], { ssl: true, http2: true })}
        ssl_certificate ${server.certFile}; ssl_certificate_key ${server.keyFile};`,
    });
  });
  // A graceful stop hangs on a request that was never finished, and reports any socket left open.
  afterEach(async () => {
    held.open();
    await site.stop({ graceful: true });
    await Promise.all([slow.close(), quick.close()]);
  });

  it('delays nobody else on the same worker', async () => {
    hold('token');
    const waiting = Array.from({ length: 20 }, () => new Client().follow(`${site.url}/slow/a`));
    await waitForCall('token', 20);

    assert.equal((await request(`${site.url}/public`)).status, 200);
    assert.equal((await site.profileAt('/quick/a')).name, 'quick');
    assert.equal((await site.profileAt(site.link('slow', { url: '/slow/b' }))).name, 'slow');

    held.open();
    for (const reply of await Promise.all(waiting)) assert.equal(reply.status, 200);
  });

  it('makes at most max_calls calls at once, queues 1,024 more, and rejects the rest', async () => {
    hold('token');
    const { client, callback } = await site.atCallback('/narrow/a');
    const headers = { cookie: client.jar.header(callback) };
    const replies = [];
    const all = [];
    for (let i = 0; i < 2 + 1024 + 3; i++) {
      all.push(request(callback, { headers }).then((reply) => replies.push(reply)));
      // An occasional pause keeps the connections within the listen backlog.
      if (i % 200 === 0) await request(`${site.url}/public`);
    }
    await waitFor(() => replies.length >= 3);
    replies.forEach((reply) => assertRefusal(reply, 503));
    assert.equal((await site.profileAt('/quick/a')).name, 'quick');
    assert.equal(slow.seen('/oauth/token').length, 2);

    held.open();
    await Promise.all(all);
    // The code is valid once, so every queued call was made and the partner refused all but one.
    const count = (status) => replies.filter((reply) => reply.status === status).length;
    assert.deepEqual([count(302), count(400), count(503)], [1, 1025, 3]);
  });

  it('counts time in the queue against the timeout', async () => {
    hold('token');
    const replies = await Promise.all(Array.from({ length: 30 }, () => new Client().follow(`${site.url}/hasty/a`)));
    replies.forEach((reply) => assertRefusal(reply, 504));
    assert.ok(slow.seen('/oauth/token').length < 30);
    held.open();
    slow.reset();
    assert.equal((await site.profileAt('/slow/a')).name, 'slow');
  });

  it('survives members who disconnect at either step, over HTTP/1.1 and HTTP/2', async () => {
    for (const endpoint of ['token', 'profile']) {
      for (const http2 of [false, true]) {
        slow.reset();
        hold(endpoint);
        const client = new Client({ tls: { ca: ca.cert } });
        const start = `https://publisher.localhost:${site.nginx.ports[1]}/slow/a`;
        const { location } = await client.follow(start, { until: /\/partnerauth\/callback/ });
        const leaving = new AbortController();
        const reply = client.request(location, { http2, signal: leaving.signal });
        await waitForCall(endpoint);
        leaving.abort();
        await assert.rejects(reply);
      }
    }
    await request(`${site.url}/public`);
    held.open();
    assert.equal((await site.profileAt('/slow/a')).name, 'slow');
  });

  it('finishes on the old worker during a reload, which then exits', async () => {
    hold('token');
    const reply = new Client().follow(`${site.url}/slow/a?b=c`);
    await waitForCall('token');
    const [old] = site.nginx.workers();
    await site.nginx.reload();
    assert.equal((await site.profileAt('/quick/a')).name, 'quick');
    assert.ok(site.nginx.workers().includes(old));

    held.open();
    assert.deepEqual([(await reply).status, (await reply).url], [200, `${site.url}/slow/a?b=c`]);
    await site.nginx.waitForLog(`worker process ${old} exited with code 0`);
  });

  it('leaves no timer or idle connection that keeps an old worker alive', async () => {
    await site.profileAt('/slow/a');
    const [old] = site.nginx.workers();
    await site.nginx.reload();
    await site.nginx.waitForLog(`worker process ${old} exited with code 0`);
  });

  it('finishes after a restart of nginx while the member was at the partner', async () => {
    const { client, callback } = await site.atCallback('/slow/a');
    await site.nginx.stop();
    await site.nginx.start();
    assert.equal((await site.profileAt(callback, client)).name, 'slow');
  });

  it('does not delay or crash a fast shutdown', async () => {
    hold('token');
    const cutOff = assert.rejects(new Client().follow(`${site.url}/slow/a`));
    await waitForCall('token');
    await site.nginx.stop();
    await cutOff;
  });
});
