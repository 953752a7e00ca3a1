// partnerctl keygen, rotate and secret. sessions.test.js shows what a rotation does to sessions.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { describe, it } from 'node:test';
import { partnerctl, partnerctlOk, tempDir } from './lib/index.js';

const read = (file) => fs.readFileSync(file, 'utf8');
const modeOf = (file) => fs.statSync(file).mode & 0o777;

async function newKeys() {
  const file = path.join(tempDir(), 'keys.json');
  await partnerctlOk(['keygen', file]);
  return file;
}

async function assertFails(args, status, message) {
  const result = await partnerctl(args);
  assert.deepEqual([result.status, result.stdout], [status, ''], result.stderr);
  assert.match(result.stderr, message);
}

describe('partnerctl keygen', () => {
  it('writes fresh keys that only their owner can read', async () => {
    const [first, second] = [await newKeys(), await newKeys()];
    assert.equal(modeOf(first), 0o600);
    const keysIn = (file) => read(file).match(/[\w-]{43}/g);
    assert.equal(new Set([...keysIn(first), ...keysIn(second)]).size, 4);
  });

  it('never overwrites a file or writes through a symbolic link', async () => {
    const file = await newKeys();
    const before = read(file);
    await assertFails(['keygen', file], 1, /exists/);
    assert.equal(read(file), before);

    fs.symlinkSync(`${file}.target`, `${file}.link`);
    await assertFails(['keygen', `${file}.link`], 1, /exists/);
    assert.ok(!fs.existsSync(`${file}.target`));
  });

  it('names a file that it cannot write', async () => {
    await assertFails(['keygen', `${tempDir()}/none/keys.json`], 1, /none\/keys/);
  });
});

describe('partnerctl rotate', () => {
  it('adds a key, keeps the other keys and the mode, and leaves no temporary file', async () => {
    const file = await newKeys();
    const before = read(file).match(/[\w-]{43}/g);
    const output = await partnerctl(['rotate', file]);
    const after = read(file).match(/[\w-]{43}/g);
    assert.equal(after.filter((key) => !before.includes(key)).length, 1);
    assert.equal(after.length, before.length + 1);
    assert.ok(after.every((key) => !(output.stdout + output.stderr).includes(key)));
    assert.equal(modeOf(file), 0o600);
    assert.deepEqual(fs.readdirSync(path.dirname(file)), ['keys.json']);
  });

  it('rotates the target of a symbolic link, and keeps the link', async () => {
    const file = await newKeys();
    const before = read(file);
    fs.symlinkSync(file, `${file}.link`);
    await partnerctlOk(['rotate', `${file}.link`]);
    assert.ok(fs.lstatSync(`${file}.link`).isSymbolicLink());
    assert.notEqual(read(file), before);
  });

  it('does not change a file that is not a key file', async () => {
    const good = read(await newKeys());
    for (const content of ['', '{}', good.slice(0, -20), good.replace(/[\w-]{43}/, 'AAAA')]) {
      const file = path.join(tempDir({ 'keys.json': content }), 'keys.json');
      await assertFails(['rotate', file], 1, /keys\.json/);
      assert.equal(read(file), content);
    }
    await assertFails(['rotate', `${tempDir()}/none.json`], 1, /none\.json/);
  });

  it('refuses to promote when nothing is staged, and to keep no key', async () => {
    const file = await newKeys();
    const before = read(file);
    await assertFails(['rotate', file, '--promote'], 1, /stage/);
    await assertFails(['rotate', file, '--keep', '0'], 2, /keep/);
    await assertFails(['rotate', file, '--stage', '--promote'], 2, /stage/);
    assert.equal(read(file), before);
  });
});

describe('partnerctl secret', () => {
  it('prints a new secret of at least 32 bytes, and nothing else', async () => {
    const [first, second] = [await partnerctl(['secret']), await partnerctl(['secret'])];
    assert.match(first.stdout, /^[\w-]{43,}\n$/);
    assert.notEqual(first.stdout, second.stdout);
  });
});

describe('partnerctl', () => {
  it('exits with 2 for wrong usage', async () => {
    for (const args of [['nonsense'], ['keygen'], ['rotate'], ['secret', '--nonsense'], ['link']]) {
      await assertFails(args, 2, /./);
    }
  });

  it('lists its commands', async () => {
    const help = await partnerctlOk(['--help']);
    for (const command of ['keygen', 'rotate', 'secret', 'link']) assert.match(help, new RegExp(`^ +${command} `, 'm'));
  });
});
