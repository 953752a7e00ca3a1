import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { tempDir } from './environment.js';

const LOOPBACK = 'IP:127.0.0.1,DNS:localhost,DNS:publisher.localhost,DNS:partner.localhost';

/**
 * A temporary certificate authority: `{ ca, server, client, issue }`. The first three are `{ cert, key, certFile,
 * keyFile }`, and `issue(name, subjectAltName)` makes another. `server` is valid for the loopback names that the tests
 * use.
 */
export function makeCertificates() {
  const dir = tempDir();

  function make(name, extra) {
    const [certFile, keyFile] = ['pem', 'key'].map((type) => path.join(dir, `${name}.${type}`));
    execFileSync('openssl', [
      'req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2',
      '-subj', `/CN=${name}`, '-out', certFile, '-keyout', keyFile, ...extra,
    ], { stdio: 'pipe' });
    return { certFile, keyFile, cert: fs.readFileSync(certFile, 'utf8'), key: fs.readFileSync(keyFile, 'utf8') };
  }

  const ca = make('ca', []);
  const issue = (name, subjectAltName = LOOPBACK) => make(name, [
    '-CA', ca.certFile, '-CAkey', ca.keyFile,
    '-addext', 'basicConstraints=critical,CA:FALSE', '-addext', `subjectAltName=${subjectAltName}`,
  ]);
  return { ca, server: issue('server'), client: issue('client'), issue };
}
