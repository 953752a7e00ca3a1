// Tests how a partner's claims become a pseudonym and an agreed profile. t/variables.t tests the single values.
import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { ALL_SCOPES, linkSettings, startSite } from './lib/site.js';

describe('profiles', () => {
  let site;

  const profile = (claims, partner = 'gp') =>
    site.profileAt(site.link(partner, { userid: undefined, url: '/all/a', ...claims }));
  const member = async (claims, partner) => (await profile(claims, partner)).member;

  before(async () => {
    site = await startSite({
      gp: `${linkSettings()} ${ALL_SCOPES}`,
      gp1: linkSettings(),
      picky: `${linkSettings()} scopes groups; keep_groups north "SW1A 1AA";`,
      mapped: `${linkSettings()} scopes country; field user_id who.no; field country who.land;`,
    });
  });
  after(() => site.stop());

  it('gives one pseudonym to a member, whether the ID is a number or text', async () => {
    assert.equal(await member({ userid: 123 }), await member({ userid: '123', specialty: 'Renal' }));
  });

  it('gives different pseudonyms to different members and partners', async () => {
    const members = [
      await member({ userid: '11' }), await member({ userid: '011' }),
      await member({ userid: 'a' }), await member({ userid: 'A' }),
      // Joined without a separator, these would be "gp11" like the first.
      await member({ userid: '1' }, 'gp1'), await member({ userid: '11' }, 'gp1'),
    ];
    assert.equal(new Set(members).size, members.length);
  });

  it('takes the first of userid, sub and id', async () => {
    const wanted = await member({ userid: 'x' });
    assert.equal(await member({ id: 'z', sub: 'y', userid: 'x' }), wanted);
    assert.equal(await member({ id: 'z', sub: 'x' }), wanted);
    assert.equal(await member({ id: 'x' }), wanted);
  });

  it('hashes the whole user ID, whatever it looks like', async () => {
    const long = 'x'.repeat(300);
    const ids = ['one@mail.example', 'two@mail.example', '07700900123', `${long}1`, `${long}2`, 'é', 'è'];
    const members = [];
    for (const userid of ids) members.push(await member({ userid }));
    assert.equal(new Set(members).size, ids.length);
    members.forEach((pseudonym) => assert.match(pseudonym, /^[\w-]{16,64}$/));
  });

  it('keeps only the tags in keep_groups, even one that looks like a postcode', async () => {
    const groups = [...Array.from({ length: 60 }, (_, index) => `tag${index}`), 'north', 'SW1A 1AA', 'EC1A 1BB'];
    assert.equal((await profile({ userid: 1, groups }, 'picky')).groups, 'north,SW1A 1AA');
  });

  it('does not let one tag become two', async () => {
    assert.equal((await profile({ userid: 1, groups: ['north,north-east'] }, 'picky')).groups.includes('east'), false);
  });

  it('follows `field` in links too', async () => {
    assert.equal((await profile({ who: { no: 1, land: 'NL' } }, 'mapped')).country, 'NL');
  });
});
