import { randomInt } from 'node:crypto';

export const pick = (choices) => choices[randomInt(choices.length)];
export const oneIn = (count) => randomInt(count) === 0;
