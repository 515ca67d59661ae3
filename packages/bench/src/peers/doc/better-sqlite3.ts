import { type CityFigures, PAGE_LENGTH, type Person } from '../../suites/doc/data.js';
import type { DocStore } from '../../suites/doc/suite.js';
import { CACHE_BYTES } from '../../harness/suite.js';
import { type Statement, lengthenLog, openSqlite } from '../sqlite.js';

export function open(directory: string): DocStore {
  const db = openSqlite(directory, { cacheBytes: CACHE_BYTES, syncs: true });
  db.exec(`
    CREATE TABLE IF NOT EXISTS people (id TEXT PRIMARY KEY, body TEXT NOT NULL);
    CREATE UNIQUE INDEX IF NOT EXISTS by_email ON people (body ->> '$.email');
    CREATE INDEX IF NOT EXISTS by_city_age ON people (body ->> '$.city', body ->> '$.age');`);
  const select = (where: string): Statement<string> =>
    db.prepare<string>(`SELECT body FROM people WHERE ${where}`).pluck();
  const byId = select('id = ?');
  const byEmail = select("body ->> '$.email' = ?");
  const page = select(`body ->> '$.city' = ? AND body ->> '$.age' >= ? ORDER BY body ->> '$.age' LIMIT ${PAGE_LENGTH}`);
  const count = db
    .prepare<number>("SELECT count(*) FROM people WHERE body ->> '$.active' AND body ->> '$.score' > ?")
    .pluck();
  const group = db.prepare<CityFigures>(
    "SELECT body ->> '$.city' AS city, count(*) AS count, avg(body ->> '$.score') AS averageScore FROM people GROUP BY 1",
  );
  const add = db.prepare('INSERT INTO people VALUES (?, ?)');
  const visit = db.prepare("UPDATE people SET body = json_set(body, '$.visits', body ->> '$.visits' + 1) WHERE id = ?");
  const insert = (person: Person): unknown => add.run(person._id, JSON.stringify(person));
  return {
    insertMany: db.transaction((people: Person[]) => {
      lengthenLog(db);
      for (const person of people) insert(person);
    }),
    insert,
    addVisit: (id) => visit.run(id),
    findById: (id) => JSON.parse(byId.get(id) ?? 'null'),
    findByEmail: (email) => JSON.parse(byEmail.get(email) ?? 'null'),
    page: (city, leastAge) => page.all(city, leastAge).map((body) => JSON.parse(body)),
    countActive: (score) => count.get(score) ?? 0,
    groupByCity: () => group.all(),
    close: () => db.close(),
  };
}
