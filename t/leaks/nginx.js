// Starts nginx thousands of times. Unlike the suites' launcher, it reuses one directory and port, and never polls.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { ISSUER_SETTINGS } from '../e2e/lib/account.js';
import { MODULE, NGINX, NGINX_ENV, SANITIZER_REPORT } from '../e2e/lib/index.js';

// nginx logs this once it has read the configuration and is listening.
const STARTED = /\[notice\].* using the "\w+" event method/;

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

export const FASTCGI_PARAMS = `
  fastcgi_param REQUEST_METHOD $request_method;
  fastcgi_param REQUEST_URI    $request_uri;
  fastcgi_param SCRIPT_NAME    $fastcgi_script_name;
  fastcgi_param QUERY_STRING   $query_string;`;

const wholeConfig = (dir, servers) => `
  load_module ${MODULE};
  daemon off;
  master_process off;
  pid nginx.pid;
  error_log stderr notice;
  ${process.getuid() === 0 ? 'user root;' : ''}
  events { worker_connections 256; }
  http {
    access_log off;
    ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use}_temp;`).join(' ')}
    default_type text/html;
    include fastcgi_params;
    upstream app { server unix:${dir}/http.sock; }
    upstream files { server unix:${dir}/http.sock; }
    upstream php { server unix:${dir}/fastcgi.sock; }
    partner_keys keys.json;
    ${['gp', 'other'].map((name) => `partner ${name} {
      link_secret_file ${name}.secret; link_refresh_url https://${name}.example/go; scopes doctor specialty;
    }`).join('\n')}
    partner_issuer account { jwks_file jwks.json; ${ISSUER_SETTINGS} }
    ${servers}
  }`;

/**
 * Runs nginx in `dir` with empty caches until `use()` is done, if it loads.
 * @returns {Promise<{ warnings: string[], fault?: string }>} Its warnings at the start, and why it failed if it did.
 */
export async function withNginx(dir, servers, use) {
  const [config, cache] = [path.join(dir, 'nginx.conf'), path.join(dir, 'cache')];
  fs.rmSync(cache, { recursive: true, force: true });
  fs.mkdirSync(cache);
  // ext4 flushes a file that is overwritten.
  fs.rmSync(config, { force: true });
  fs.writeFileSync(config, wholeConfig(dir, servers));

  const child = spawn(NGINX, ['-p', `${dir}/`, '-c', config, '-e', 'stderr'],
    { env: { ...process.env, ...NGINX_ENV }, stdio: ['ignore', 'ignore', 'pipe'] });
  running.add(child);
  const closed = once(child, 'close');
  let log = '';
  let started = false;
  await Promise.race([closed, new Promise((resolve) => child.stderr.on('data', (text) => {
    log += text;
    started ||= STARTED.test(log);
    if (started) resolve();
  }))]);
  try {
    if (started) await use();
  } finally {
    child.kill('SIGKILL');
    await closed;
    running.delete(child);
  }

  const warnings = log.split(STARTED)[0].split('\n').filter((line) => line.includes('[warn]'));
  if (child.signalCode === 'SIGKILL' && !SANITIZER_REPORT.test(log)) return { warnings };
  return { warnings, fault: `${child.signalCode ?? `exit status ${child.exitCode}`}\n${log.slice(-4000)}` };
}
