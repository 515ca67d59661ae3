import { join } from 'node:path';
import Datastore from '@seald-io/nedb';
import { PAGE_LENGTH } from '../../../dist/cli/src/bench/doc/data.js';

/** NeDB holds everything in memory, and never syncs an append. Its compound indexes serve no range, so city stands alone. */
export async function open(directory) {
  const db = new Datastore({ filename: join(directory, 'people.db') });
  await db.loadDatabaseAsync();
  await db.ensureIndexAsync({ fieldName: 'email', unique: true });
  await db.ensureIndexAsync({ fieldName: 'city' });
  return {
    insertMany: (people) => db.insertAsync(people),
    insert: (person) => db.insertAsync(person),
    addVisit: (_id) => db.updateAsync({ _id }, { $inc: { visits: 1 } }),
    findById: (_id) => db.findOneAsync({ _id }).execAsync(),
    findByEmail: (email) => db.findOneAsync({ email }).execAsync(),
    page: (city, $gte) => db.findAsync({ city, age: { $gte } }).sort({ age: 1 }).limit(PAGE_LENGTH).execAsync(),
    countActive: ($gt) => db.countAsync({ active: true, score: { $gt } }).execAsync(),
    groupByCity() {
      const sums = new Map();
      for (const { city, score } of db.getAllData()) {
        const sum = sums.get(city) ?? sums.set(city, { count: 0, score: 0 }).get(city);
        sum.count++;
        sum.score += score;
      }
      return Array.from(sums, ([city, { count, score }]) => ({ city, count, averageScore: score / count }));
    },
    close() {},
  };
}
