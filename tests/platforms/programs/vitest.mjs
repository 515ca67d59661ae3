// It is copied to a test file.
import { writeFileSync } from 'node:fs';
import * as main from 'varvedb';
import * as fts from 'varvedb/fts';
import * as kv from 'varvedb/kv';
import * as level from 'varvedb/level';
import { test } from 'vitest';
import exercise from './exercise.cjs';

test('the exercise runs', async () => {
  writeFileSync(`${process.env.EXERCISE_FOLDER}/found.json`, JSON.stringify(await exercise(main, kv, fts, level)));
}, 100_000);
