// How fast `partnerctl ingest` and `partnerctl report` are, as ratios of processor time within one run.
//
//   node t/bench/report.js                  a million events
//   node t/bench/report.js --ten-million    also ten million, to show how time grows (3 GB in the temporary folder)
//
// PARTNER_BUILD names the build folder. The exit status is 1 if a target is missed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { closeSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { PARTNERCTL, tempDir } from '../e2e/lib/environment.js';

const MILLION = 1_000_000;
const EVENTS_PER_MEMBER = 20;
const YEAR = 365 * 24 * 3600 * 1000;
const DIMENSIONS = ['partner', 'content', 'path', 'target', 'day', 'month', 'specialty', 'seniority', 'country',
  'doctor', 'group'];

const { values: flags } = parseArgs({ options: { 'ten-million': { type: 'boolean' } } });
const folder = tempDir();

let seed = 1;
function pick(count) {
  seed = (seed * 48271) % 2147483647;
  return seed % count;
}

function makeMember(number) {
  const profile = {
    specialty: `Specialty ${pick(40)}`,
    seniority: ['Consultant', 'Registrar', 'Foundation', 'Student', 'Other'][pick(5)],
    country: ['GB', 'GB', 'GB', 'DE', 'FR', 'US', 'IE', 'ES'][pick(8)],
    doctor: pick(10) > 0,
    groups: [`${20 + 10 * pick(5)}s`, `interest-${pick(6)}`],
  };
  return {
    partner: `partner-${number % 4}`,
    pseudonym: createHash('sha256').update(String(number)).digest('base64url').slice(0, 22),
    profile: JSON.stringify(profile).slice(1),
  };
}

// A year of events as the module writes them, from eight workers.
function writeLog(path, count) {
  const members = Array.from({ length: count / EVENTS_PER_MEMBER }, (_, number) => makeMember(number));
  const file = openSync(path, 'w');
  let lines = '';
  for (let i = 0; i < count; i++) {
    const time = Date.UTC(2026, 0) + Math.floor((i / count) * YEAR);
    const id = `${time.toString(16).padStart(12, '0')}${pick(8)}${i.toString(16).padStart(19, '0')}`;
    const { partner, pseudonym, profile } = members[pick(members.length)];
    const content = `congress-${pick(20)}`;
    const target = pick(4) === 0 ? `"target":"/${content}/talk-${pick(25)}.mp3",` : '';
    lines += `{"v":1,"id":"${id}","time":"${new Date(time).toISOString()}","type":"${target ? 'click' : 'impression'}",`
      + `"partner":"${partner}","content":"${content}","path":"/${content}/page-${pick(25)}",`
      + `"member":"${pseudonym}",${target}${profile}\n`;
    if (lines.length > MILLION || i === count - 1) {
      writeSync(file, lines);
      lines = '';
    }
  }
  closeSync(file);
}

// The targets are judged by processor time, because a busy machine stretches elapsed time.
function measure(command, args, stdout = 'ignore') {
  const usage = join(folder, 'usage');
  const start = performance.now();
  const run = spawnSync('/usr/bin/time', ['-o', usage, '-f', '%U %S %M', command, ...args],
    { stdio: ['ignore', stdout, 'inherit'], encoding: 'utf8' });
  const seconds = (performance.now() - start) / 1000;
  if (run.status !== 0) throw new Error(`${command} failed: ${run.error ?? `exit status ${run.status}`}`);
  const [user, system, kilobytes] = readFileSync(usage, 'utf8').split(' ').map(Number);
  return { seconds, cpu: user + system, megabytes: kilobytes / 1024, output: run.stdout };
}

const fastest = (runs, run) => Array.from({ length: runs }, run).sort((a, b) => a.cpu - b.cpu)[0];

function show(name, { seconds, cpu, megabytes }) {
  console.log(`${name.padEnd(44)}${seconds.toFixed(2).padStart(8)} s${cpu.toFixed(2).padStart(8)} s CPU`
    + `${megabytes.toFixed(0).padStart(6)} MB`);
}

function measureSize(count, dimensions) {
  const log = join(folder, 'events.jsonl');
  const database = join(folder, 'events.db');
  writeLog(log, count);
  console.log(`\n${count.toLocaleString('en')} events, ${(count / EVENTS_PER_MEMBER).toLocaleString('en')} members`);

  const jq = count === MILLION ? measure('jq', ['-c', '.', log]) : undefined;
  if (jq) show('jq -c .', jq);
  const ingest = fastest(count === MILLION ? 3 : 1, () => {
    rmSync(database, { force: true });
    return measure(PARTNERCTL, ['ingest', '--db', database, log]);
  });
  show('ingest', ingest);

  const reports = {};
  for (const by of dimensions) {
    const args = ['report', '--db', database, '--by', by, '--format', 'json'];
    reports[by] = fastest(3, () => measure(PARTNERCTL, args, 'pipe'));
    const { impressions, clicks } = JSON.parse(reports[by].output).totals;
    if (impressions + clicks !== count) throw new Error(`the report has ${impressions + clicks} of ${count} events`);
    show(`report --by ${by}`, reports[by]);
  }
  show('report --format html', measure(PARTNERCTL, ['report', '--db', database, '--format', 'html']));
  return { jq, ingest, reports };
}

function judge(name, value, unit, comparison, target) {
  const met = comparison === 'at least' ? value >= target : value < target;
  console.log(`${name.padEnd(58)}${value.toFixed(1).padStart(7)}${unit.padEnd(4)}`
    + `${comparison} ${target}${unit}: ${met ? 'met' : 'MISSED'}`);
  if (!met) process.exitCode = 1;
}

const one = measureSize(MILLION, DIMENSIONS);
const ten = flags['ten-million'] ? measureSize(10 * MILLION, ['specialty']) : undefined;
const [slowest, report] = Object.entries(one.reports).sort(([, a], [, b]) => b.cpu - a.cpu)[0];

console.log();
judge('ingest is faster than jq -c . by', one.jq.cpu / one.ingest.cpu, 'x', 'at least', 1);
judge('ingest peaks at', (ten ?? one).ingest.megabytes, ' MB', 'under', 200);
judge(`the slowest report (${slowest}) is faster than ingest by`, one.ingest.cpu / report.cpu, 'x',
  'at least', 5);
if (ten) {
  judge('ten times the events and members: ingest takes', ten.ingest.cpu / one.ingest.cpu, 'x', 'under', 15);
  judge('ten times the events and members: a report takes',
    ten.reports.specialty.cpu / one.reports.specialty.cpu, 'x', 'under', 15);
}
