// Reads a database without the rights of root, and prints what it found.
import { Database } from '../../dist/doc/src/public.js';

const NOBODY = 65534;
const [path] = process.argv.slice(2);

function read() {
  const db = Database.open(path, { readOnly: true });
  const found = { values: db.collection('c').distinct('n'), problems: db.verify().problems };
  db.close();
  return found;
}

if (process.getuid() === 0) {
  // Loads the dependencies while their folder is sure to be readable.
  read();
  process.setgid(NOBODY);
  process.setuid(NOBODY);
}
let writerFailure;
try {
  Database.open(path);
} catch (error) {
  writerFailure = error.cause?.code;
}
console.log(JSON.stringify({ ...read(), writerFailure }));
