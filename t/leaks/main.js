// A generated search for leaks. Usage: node t/leaks/main.js SEED COUNT
//
// Each seed generates a configuration (compose.js) and requests (requests.js), which a real nginx runs (site.js).
// oracle.js compares what the clients and the origins received with what the operator intended (model.js).
import { search } from './search.js';

const [first, count] = process.argv.slice(2).map(Number);
if (!Number.isInteger(first) || !Number.isInteger(count) || count < 1) {
  console.error('leak-search: SEED and COUNT must be whole numbers, and COUNT at least 1');
  process.exit(2);
}

const { passed, summary } = await search({ first, count, print: console.log });
console.log(summary);
process.exitCode = passed ? 0 : 1;
