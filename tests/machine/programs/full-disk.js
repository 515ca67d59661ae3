// Fills a disk of 3 MiB to its last page, opens the database again, and deletes its way out.
import { randomBytes } from 'node:crypto';
import { statfsSync, writeFileSync } from 'node:fs';
import { Database } from 'varvedb';

const [disk, plan] = process.argv.slice(2);
const { filledBy, freedBy, options } = JSON.parse(plan);
const open = () => Database.open(`${disk}/db`, { ...options, onError() {} });
const row = (bytes = 1500) => ({ text: randomBytes(bytes).toString('base64') });

function failureOf(work) {
  try {
    work();
  } catch (error) {
    return error.cause?.code ?? error.code;
  }
}

let db = open();
let inserted = 0;
const insert = (commits, bytes, length = 1) => {
  for (let n = 0; n < commits; n++, inserted += length)
    db.collection('big').insertMany(Array.from({ length }, () => row(bytes)));
};
db.collection('small').insert({});
let cause;
if (filledBy === 'inserts') cause = failureOf(() => insert(Infinity));
else {
  if (filledBy === 'an index build') insert(45, 75, 200);
  else insert(20, 1500, 20);
  db.checkpoint();
  if (filledBy === 'an index build') {
    const { bavail, bsize } = statfsSync(disk);
    writeFileSync(`${disk}/ballast`, Buffer.alloc(bavail * bsize - 700_000));
    cause = failureOf(() => db.createIndex('big', 'text', 'text'));
  }
}
const fillerCause = failureOf(() => writeFileSync(`${disk}/filler`, Buffer.alloc(3 << 20)));
if (filledBy === 'another file') cause = fillerCause;
db.close();

db = open();
const lost = inserted - db.collection('big').findAll().length;
if (freedBy === 'drop') db.dropCollection('big');
else db.collection('big').deleteMany({});
db.garbageCollect();
for (let n = 0; n < 10; n++) db.collection('afterwards').insertMany(Array.from({ length: 20 }, () => row()));
db.close();

db = open();
const [kept, insertedAfterwards] = ['small', 'afterwards'].map((name) => db.collection(name).count());
console.log(JSON.stringify({ cause, lost, kept, insertedAfterwards, problems: db.verify().problems }));
db.close();
