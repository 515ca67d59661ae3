// The short programs that the suite times, as JavaScript, once for each engine. A wrong answer fails the process.

export type EngineName = 'varvedb' | 'better-sqlite3';
export type ModuleKind = 'require' | 'import';

/** Each is a piece of a program, in which `path` is the database's and `library` is the engine's package. */
interface Dialect {
  open: string;
  /** Stores the array `documents` in one durable commit. */
  insert: string;
  /** An expression that gives the document `id`. */
  find: string;
}

const DIALECTS: Record<EngineName, Dialect> = {
  varvedb: {
    open: "const db = library.Database.open(path); const people = db.collection('people');",
    insert: 'people.insertMany(documents);',
    find: 'people.findById(id)',
  },
  'better-sqlite3': {
    open: `const db = new library(path);
      if (isNew) db.exec('PRAGMA journal_mode = WAL; CREATE TABLE people (id TEXT PRIMARY KEY, body TEXT NOT NULL)');
      db.pragma('synchronous = FULL');
      const select = db.prepare('SELECT body FROM people WHERE id = ?').pluck();`,
    insert: `const add = db.prepare('INSERT INTO people VALUES (?, ?)');
      db.transaction(() => { for (const one of documents) add.run(one._id, JSON.stringify(one)); })();`,
    find: 'JSON.parse(select.get(id))',
  },
};

export interface Work {
  inserts?: number;
  /** The documents in one commit. The default is all. */
  batchLength?: number;
  lookups?: number;
  /** How many documents the database holds, of which the lookups take an even sample. */
  among?: number;
  exitsUnclosed?: boolean;
}

/** Without `work`, the program only loads the engine. */
export function programOf(engine: EngineName, kind: ModuleKind, work?: Work): string {
  const imported = engine === 'varvedb' ? '* as library' : 'library';
  const load = kind === 'import' ? `import ${imported} from '${engine}';` : `const library = require('${engine}');`;
  if (work === undefined) return load;
  const { inserts = 0, batchLength = inserts, lookups = 0, among = inserts, exitsUnclosed } = work;
  const { open, insert, find } = DIALECTS[engine];
  return `${load}
    const path = process.argv[2];
    const isNew = ${inserts > 0};
    const idOf = (n) => 'person-' + (Math.imul(n, 2654435761) >>> 0).toString(36);
    const personOf = (n) => ({
      _id: idOf(n), n, name: 'Person ' + n, email: 'person' + n + '@example.com', age: 18 + (n % 60),
      city: ['Oslo', 'Lima', 'Pune'][n % 3], tags: ['a' + (n % 7), 'b' + (n % 11)], active: n % 2 === 0,
    });
    ${open}
    for (let first = 0; first < ${inserts}; first += ${batchLength}) {
      const length = Math.min(${batchLength}, ${inserts} - first);
      const documents = Array.from({ length }, (_, i) => personOf(first + i));
      ${insert}
    }
    for (let i = 0; i < ${lookups}; i++) {
      const n = Math.floor(((i + 0.5) * ${among}) / ${lookups});
      const id = idOf(n);
      if (${find}.n !== n) throw new Error('A lookup gave a wrong answer.');
    }
    ${exitsUnclosed ? 'process.exit();' : 'db.close();'}`;
}
