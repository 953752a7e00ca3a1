// At ten times the input, a parser runs at most about ten times the instructions. The inputs are in t/cost.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { BUILD, SANITIZE, run, tempDir } from './lib/index.js';

// Sorted containers and the growth of buffers add a little. Quadratic work tends to 100.
const MAX_RATIO = 12;

test('the parsers take linear time', { skip: SANITIZE && 'valgrind cannot run a sanitized program' }, async (t) => {
  const counts = path.join(tempDir(), 'counts');
  const { status, stdout, stderr } = await run('valgrind', [
    '--tool=callgrind', '--toggle-collect=counted', '--dump-after=counted', `--callgrind-out-file=${counts}`,
    path.join(BUILD, 'cost-checks')]);
  assert.equal(status, 0, stderr);

  const instructions = (call) => Number(/^totals: (\d+)/m.exec(fs.readFileSync(`${counts}.${call}`, 'latin1'))[1]);
  const results = stdout.trimEnd().split('\n').map((line, index) => {
    const [parser, size, shape] = line.split('\t');
    const [small, large] = [instructions(2 * index + 1), instructions(2 * index + 2)];
    assert.ok(small > 0, `nothing was counted for ${parser}`);
    return { parser, shape, ratio: large / small, perByte: large / Number(size) };
  });
  const summary = ({ parser, shape, ratio, perByte }) =>
    `${parser}: ${shape} grows ${ratio.toFixed(1)} times, to ${perByte.toFixed(0)} instructions a byte`;

  results.sort((a, b) => b.ratio - a.ratio);
  t.diagnostic(`the steepest of ${results.length} shapes is ${summary(results[0])}`);
  assert.deepEqual(results.filter(({ ratio }) => ratio > MAX_RATIO).map(summary), []);
});
