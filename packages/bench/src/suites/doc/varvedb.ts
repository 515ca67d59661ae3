import { type Collection, Database } from '#doc';
import { CACHE_BYTES } from '../../harness/suite.js';
import { type CityFigures, PAGE_LENGTH, type Person } from './data.js';
import type { DocStore } from './suite.js';

export function indexedPeople(db: Database): Collection<Person> {
  db.createIndex('people', 'by_email', 'email', true);
  db.createCompoundIndex('people', 'by_city_age', ['city', 'age']);
  return db.collection<Person>('people');
}

export function open(directory: string): DocStore {
  const db = Database.open(directory, { cacheSize: CACHE_BYTES });
  const people = indexedPeople(db);
  return {
    insertMany: (batch) => people.insertMany(batch),
    insert: (person) => people.insert(person),
    addVisit: (id) => people.increment(id, 'visits', 1),
    findById: (id) => people.findById(id),
    findByEmail: (email) => people.findOne({ email }),
    page: (city, $gte) => people.query().filter({ city, age: { $gte } }).sortBy('age').limit(PAGE_LENGTH).execute(),
    countActive: ($gt) => people.count({ active: true, score: { $gt } }),
    groupByCity() {
      const groups = people.aggregate().groupBy('city').count('count').avg('score', 'averageScore').execute();
      return groups.map(({ _id, ...figures }) => ({ city: _id, ...figures }) as CityFigures);
    },
    close: () => db.close(),
  };
}
