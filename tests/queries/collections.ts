/**
 * A collection with these documents and indexes. Each index is named after its fields, and `!` first makes it unique.
 * A `-` before a field makes it descend. An index with other options is a pair of that name and the options.
 */
export function fill(db, name, documents, indexes = []) {
  for (const given of indexes) {
    const [index, options] = [given].flat();
    const fields = index
      .replace('!', '')
      .split(',')
      .map((field) => (field[0] === '-' ? [field.slice(1), 'desc'] : field));
    db.createCompoundIndex(name, nameOf(given), fields, {
      unique: index[0] === '!',
      ...options,
    });
  }
  db.collection(name).insertMany(documents);
  return db.collection(name);
}

export const idsOf = (documents) => documents.map(({ _id }) => _id);

export const nameOf = (index) => (typeof index === 'string' ? index : index[0] + JSON.stringify(index[1]));
