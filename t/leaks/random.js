import { seeded } from '../e2e/lib/seeded.js';

/** Random choices that are the same for the same seed. */
export class Random {
  constructor(seed) {
    this.below = seeded(seed);
  }

  percent(share) { return this.below(100) < share; }
  pick(list) { return list[this.below(list.length)]; }

  /** One value of a list of `[weight, value]`. */
  weighted(pairs) {
    let rest = this.below(pairs.reduce((sum, [weight]) => sum + weight, 0));
    return pairs.find(([weight]) => (rest -= weight) < 0)[1];
  }

  shuffled(list) {
    const rest = [...list];
    return list.map(() => rest.splice(this.below(rest.length), 1)[0]);
  }
}
