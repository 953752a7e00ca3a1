// The paths of the programs under test. `make test` sets these variables, and the defaults suit a plain `make`.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const { PARTNER_BUILD, PARTNER_NGINX_ENV = '', PARTNER_SANITIZE, TEST_NGINX_BINARY, PATH } = process.env;

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
export const BUILD = path.resolve(ROOT, PARTNER_BUILD || 'build');
export const MODULE = path.join(BUILD, 'ngx_http_partner_module.so');
export const PARTNERCTL = path.join(BUILD, 'partnerctl');
export const SANITIZE = Boolean(PARTNER_SANITIZE);

/** The full path of a program on PATH or in /usr/sbin. */
export function findProgram(name) {
  if (name.includes('/')) return path.resolve(ROOT, name);
  const found = [...PATH.split(':'), '/usr/sbin'].map((dir) => path.join(dir, name)).find(fs.existsSync);
  if (!found) throw new Error(`${name} is not installed: "make test" installs what the tests need`);
  return found;
}

export const NGINX = findProgram(TEST_NGINX_BINARY || 'nginx');

/** Variables for nginx alone, such as the LD_PRELOAD of a sanitizer's runtime. */
export const NGINX_ENV = Object.fromEntries(
  PARTNER_NGINX_ENV.split(/\s+/).filter(Boolean).map((word) => word.split(/=(.*)/s, 2)),
);

const temporary = [];
process.on('exit', () => temporary.forEach((dir) => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 3 })));

/** Writes `files` (relative name to text or Buffer) below `dir`, each by an atomic rename. */
export function writeFiles(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(dir, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}.new`, content);
    fs.renameSync(`${file}.new`, file);
  }
}

/** A directory holding `files`, removed when this process ends. */
export function tempDir(files = {}) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'partner-test-'));
  temporary.push(dir);
  fs.chmodSync(dir, 0o755);
  writeFiles(dir, files);
  return dir;
}
