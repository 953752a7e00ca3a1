// Debian's HAProxy and Apache, each as one process on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { Client, findProgram, freePort, request, tempDir, waitFor } from '../../e2e/lib/index.js';
import { startProvider } from '../../e2e/lib/provider.js';
import { manage } from './servers.js';

async function startPeer(program, args, { port, dir }) {
  const child = spawn(findProgram(program), args, { cwd: dir, stdio: ['ignore', 'ignore', 'inherit'] });
  process.on('exit', () => child.kill('SIGKILL'));
  await waitFor(() => request(`http://127.0.0.1:${port}/`).catch(() => false), { what: `${program} to start` });
  return manage({ port, worker: () => child.pid, stop: () => child.kill('SIGKILL') && once(child, 'exit') });
}

/** Serves /bare to anyone, and /my/ to a token with a valid signature, issuer, audience and expiry. */
export async function startHaproxy({ publicKey, issuer, audience }) {
  const port = await freePort();
  const claim = (name, type = '') => `var(txn.token),jwt_payload_query('$.${name}'${type})`;
  const dir = tempDir({
    'key.pem': publicKey.export({ type: 'spki', format: 'pem' }),
    'haproxy.cfg': `global
        nbthread 1
        maxconn 256
      frontend bench
        mode http
        timeout client 1m
        bind 127.0.0.1:${port}
        http-request return content-type text/plain string ok if { path /bare }
        http-request set-var(txn.token) req.cook(token)
        http-request set-var(txn.now) date()
        http-request deny unless { var(txn.token),jwt_verify(RS256,"key.pem") 1 }
        http-request deny unless { ${claim('iss')} -m str ${issuer} } { ${claim('aud')} -m str ${audience} }
        http-request deny unless { ${claim('exp', ",'int'")},sub(txn.now) -m int gt 0 }
        http-request return content-type text/plain string ok\n`,
  });
  return startPeer('haproxy', ['-f', 'haproxy.cfg'], { port, dir });
}

/** Serves /bare to anyone and /protected to a session, which is stored in a cookie like ours. Also returns `cookie`. */
export async function startApache() {
  const port = await freePort();
  const url = `http://publisher.localhost:${port}`;
  const clientSecret = 'client-secret-of-the-benchmark';
  const provider = await startProvider({ port: await freePort(), redirectUri: `${url}/protected/back`, clientSecret });
  const modules = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'auth_openidc']
    .map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`);
  const dir = tempDir({
    'site/bare': 'ok',
    'site/protected': 'ok',
    'apache.conf': `${modules.join('\n')}
      ServerName publisher.localhost
      Listen 127.0.0.1:${port}
      ${process.getuid() === 0 ? 'User nobody\nGroup nogroup' : ''}
      PidFile apache.pid
      ErrorLog error.log
      DocumentRoot site
      MaxKeepAliveRequests 0
      ThreadsPerChild 64
      MaxRequestWorkers 64
      OIDCProviderMetadataURL ${provider.url}/.well-known/openid-configuration
      OIDCClientID publisher
      OIDCClientSecret ${clientSecret}
      OIDCPKCEMethod S256
      OIDCRedirectURI /protected/back
      OIDCCryptoPassphrase passphrase-of-the-benchmark
      OIDCSessionType client-cookie
      OIDCSessionInactivityTimeout 3600
      OIDCSessionMaxDuration 3600
      <Location /protected>
        AuthType openid-connect
        Require valid-user
      </Location>\n`,
  });
  const apache = await startPeer('apache2', ['-X', '-d', dir, '-f', path.join(dir, 'apache.conf')], { port, dir });

  const browser = new Client({ headers: { accept: 'text/html' } });
  const form = await browser.follow(`${url}/protected`);
  await browser.follow(form.url, { method: 'POST', body: 'login=member' });
  await provider.close();
  return { ...apache, cookie: browser.jar.header(`${url}/protected`) };
}
