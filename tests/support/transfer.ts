import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { importSource } from '../../packages/cli/src/transfer/import.js';
import { notifying } from '../../packages/cli/src/input/advice.js';
import { InputFile } from '../../packages/cli/src/input/input-file.js';
import { openSource } from '../../packages/cli/src/transfer/source.js';
import { scratchDatabase } from './database.js';
import { scratchDirectory } from './scratch.js';

/** Imports the contents into the collection `rows`, as the command would a file of that name, in this process. */
export async function imported(name, contents, { db = scratchDatabase(), ...options } = {}) {
  const path = join(scratchDirectory(), name);
  writeFileSync(path, contents);
  const notes = [];
  const notify = notifying((note) => notes.push(note));
  const file = await InputFile.open(path, () => {});
  let source;
  try {
    source = await openSource(file, path, options, notify);
    const counts = importSource(db, 'rows', source, options, notify);
    const documents = db.collection('rows').findAll();
    return { ...counts, db, notes, documents, rows: documents.map(({ _id, ...row }) => row) };
  } finally {
    source?.close?.();
    file.close();
  }
}
