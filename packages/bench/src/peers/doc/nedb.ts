import { join } from 'node:path';
import { PAGE_LENGTH, type Person } from '../../suites/doc/data.js';
import type { DocStore } from '../../suites/doc/suite.js';
import { loadPeer } from '../install.js';

interface Cursor<Answer> {
  sort(order: object): this;
  limit(count: number): this;
  execAsync(): Promise<Answer>;
}

interface Datastore {
  loadDatabaseAsync(): Promise<void>;
  ensureIndexAsync(index: { fieldName: string; unique?: boolean }): Promise<void>;
  insertAsync(people: Person | Person[]): Promise<unknown>;
  updateAsync(filter: object, update: object): Promise<unknown>;
  findOneAsync(filter: object): Cursor<Person | null>;
  findAsync(filter: object): Cursor<Person[]>;
  countAsync(filter: object): Cursor<number>;
  getAllData(): Person[];
}

const Datastore = loadPeer<new (options: { filename: string }) => Datastore>('@seald-io/nedb');

/** NeDB holds everything in memory, and never syncs an append. Its compound indexes serve no range, so city stands alone. */
export async function open(directory: string): Promise<DocStore> {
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
      const sums = new Map<string, { count: number; score: number }>();
      for (const { city, score } of db.getAllData()) {
        let sum = sums.get(city);
        if (sum === undefined) sums.set(city, (sum = { count: 0, score: 0 }));
        sum.count++;
        sum.score += score;
      }
      return Array.from(sums, ([city, { count, score }]) => ({ city, count, averageScore: score / count }));
    },
    close() {},
  };
}
