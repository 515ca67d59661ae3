import { expect, onTestFinished, test } from 'vitest';
import { nextTurn } from './clock.js';
import { Task } from './task.js';

/** Runs a job whose steps each fill a slice, beside turns that take `turnMs`. Gives how many turns lay between its steps. */
async function turnsBetweenSteps(turnMs) {
  await nextTurn();
  const { uptime } = process;
  let nowMs = 0;
  process.uptime = () => nowMs / 1000;
  onTestFinished(() => void (process.uptime = uptime));
  let turns = 0;
  const counts = [];
  function* job() {
    for (yield; counts.length < 6; yield) {
      counts.push(turns);
      turns = 0;
      nowMs += 3.5;
    }
  }
  let isDone = false;
  const done = new Task({ assertUsable() {} }).run(job()).then(() => (isDone = true));
  for (; !isDone; turns++) {
    await nextTurn();
    nowMs += turnMs;
  }
  await done;
  return counts.slice(2);
}

test.each([
  ['idle', 0.01, 1],
  ['briefly busy', 0.45, 7],
  ['long', 5, 1],
])('between two slices, turns that are %s get as long as a slice at most', async (_, turnMs, count) => {
  expect(await turnsBetweenSteps(turnMs)).toEqual(Array(4).fill(count));
});
