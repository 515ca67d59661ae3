/** A collection with these documents and indexes. Each index is named after its fields, and `!` first makes it unique. */
export function fill(db, name, documents, indexes = []) {
  for (const index of indexes) db.createCompoundIndex(name, index, index.replace('!', '').split(','), index[0] === '!');
  db.collection(name).insertMany(documents);
  return db.collection(name);
}

export const idsOf = (documents) => documents.map(({ _id }) => _id);
