// At ten times the input, a parser runs at most about ten times the instructions, and the largest snippets and
// key sets stay within a fixed number. The inputs are in t/cost.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { BUILD, SANITIZE, run, tempDir } from './lib/index.js';

// Sorted containers and the growth of buffers add a little. Quadratic work tends to 100.
const MAX_RATIO = 12;

// Each is about 100 ms on the machine that docs/performance.md describes. JSON's allocations make each
// instruction slower.
const MAX_INSTRUCTIONS = { 'snippets': 1500e6, 'key-sets': 800e6 };

const skip = SANITIZE && 'valgrind cannot run a sanitized program';

async function count(...args) {
  const counts = path.join(tempDir(), 'counts');
  const { status, stdout, stderr } = await run('valgrind', [
    '--tool=callgrind', '--toggle-collect=counted', '--dump-after=counted', `--callgrind-out-file=${counts}`,
    path.join(BUILD, 'cost-checks'), ...args]);
  assert.equal(status, 0, stderr);

  const instructions = (call) => Number(/^totals: (\d+)/m.exec(fs.readFileSync(`${counts}.${call}`, 'latin1'))[1]);
  return { lines: stdout.trimEnd().split('\n'), instructions };
}

for (const [inputs, limit] of Object.entries(MAX_INSTRUCTIONS)) {
  test(`the largest ${inputs} take a bounded number of instructions`, { skip }, async (t) => {
    const { lines, instructions } = await count(inputs);
    const results = lines.map((line, index) => {
      const [parser, , shape] = line.split('\t');
      const total = instructions(index + 1);
      assert.ok(total > 0, `nothing was counted for ${parser}`);
      return { total, summary: `${parser}: ${shape} takes ${(total / 1e6).toFixed(0)} million instructions` };
    });

    results.sort((a, b) => b.total - a.total);
    t.diagnostic(`the costliest of ${results.length} shapes is ${results[0].summary}`);
    assert.deepEqual(results.filter(({ total }) => total > limit).map(({ summary }) => summary), []);
  });
}

test('the parsers take linear time', { skip }, async (t) => {
  const { lines, instructions } = await count();
  const results = lines.map((line, index) => {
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
