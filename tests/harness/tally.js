const COLUMNS = ['seeds', 'crashes', 'repeats', 'faults', 'interferences'];

const zeros = (names) => Object.fromEntries(names.map((name) => [name, 0]));

/** What a run has tried, in all and for each scenario. */
export class Tally {
  total = zeros([...COLUMNS, 'kills']);
  byScenario = {};
  /** Every seed from the first up to this one, which is left out, has passed. */
  nextSeed;
  #firstSeed;
  /** Seeds that passed while an earlier one was still running. */
  #ahead = new Set();

  constructor(firstSeed) {
    this.nextSeed = this.#firstSeed = firstSeed;
  }

  add({ seed, scenario }, counts) {
    if (!scenario) {
      this.total.kills += counts.kills;
      return;
    }
    const row = (this.byScenario[scenario] ??= zeros(COLUMNS));
    for (const [name, count] of Object.entries({ seeds: 1, ...counts })) {
      row[name] += count;
      this.total[name] += count;
    }
    this.#ahead.add(seed);
    while (this.#ahead.delete(this.nextSeed)) this.nextSeed++;
  }

  toString() {
    const { crashes, faults, interferences, kills } = this.total;
    const seeds = this.nextSeed > this.#firstSeed ? ` (seeds ${this.#firstSeed} to ${this.nextSeed - 1})` : '';
    return `${crashes} simulated crashes, ${faults} faults, ${interferences} interferences and ${kills} real kills${seeds}`;
  }
}
