const quantile = (sorted, q) => sorted[Math.min(sorted.length - 1, Math.floor(q * sorted.length))];

export function summary(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  return { median: quantile(sorted, 0.5), p99: quantile(sorted, 0.99) };
}

export async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { ms: performance.now() - start, result };
}

/**
 * Runs each contestant once a round, in rotating order. A contestant prepares fresh input, does its work, checks
 * the outcome, and returns the milliseconds of the work alone.
 */
export async function interleave(contestants, rounds, warmUp) {
  const names = Object.keys(contestants);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -warmUp; round < rounds; round++) {
    for (let n = 0; n < names.length; n++) {
      const name = names[(round + warmUp + n) % names.length];
      const ms = await contestants[name]();
      if (round >= 0) samples[name].push(ms);
    }
  }
  return Object.fromEntries(names.map((name) => [name, summary(samples[name])]));
}
