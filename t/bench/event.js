// Compares recording an impression with writing an access_log line of the same fields. A PDF gets no click script.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { Load, interleave, showCost } from './lib/load.js';
import { heading, ratio } from './lib/results.js';
import { memberRequests, startGateway } from './lib/servers.js';

const PDF = /^HTTP\/1.1 200 .*%PDF/s;

const LOG_FORMAT = `log_format event escape=json '${JSON.stringify({
  v: 1,
  id: '$connection-$connection_requests',
  time: '$time_iso8601',
  type: 'impression',
  partner: '$partner_name',
  path: '$uri',
  ...Object.fromEntries(['content', 'member', 'specialty', 'seniority', 'country', 'doctor', 'groups']
    .map((name) => [name, `$partner_${name}`])),
})}';`;

export default async function () {
  heading('Recording an impression');
  const start = (http, server = '') => startGateway(
    `${server} location /c/ { partner_access gpweekly; root .; default_type application/pdf; open_file_cache max=1; }`,
    { http, files: { 'c/paper': '%PDF-1.4\n' } });
  const silent = await start('');
  const counted = await start('partner_events written;');
  const logged = await start(LOG_FORMAT, 'access_log written event buffer=64k flush=1s;');
  const requests = await memberRequests(silent, '/c/paper');

  const cost = await interleave({
    silent: new Load(silent, requests, PDF),
    counted: new Load(counted, requests, PDF),
    logged: new Load(logged, requests, PDF),
  });
  for (const server of [counted, logged]) assert.ok(fs.statSync(server.path('written')).size > 1e6, 'lines written');
  showCost('a protected PDF', cost.silent);
  ratio('with its event / with neither', cost.counted, cost.silent);
  ratio('with its event / with a buffered JSON access_log', cost.counted, cost.logged, 1);
}
