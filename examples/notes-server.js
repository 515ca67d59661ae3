// A small HTTP service with ranked search, in which an edit of a stale copy is refused.
// Usage: node examples/notes-server.js [DATABASE] [PORT]
//
//   curl localhost:3000/notes -d '{"title": "Bees", "body": "Move the hives in spring", "tags": ["garden"]}'
//   curl 'localhost:3000/notes?q=hive'
//   curl 'localhost:3000/notes/search?q=title:bees+spr&tag=garden&page=1'
//   curl 'localhost:3000/notes/search?q="move+the+hi"*'
//   curl 'localhost:3000/notes/suggest?q=hi'
//   curl localhost:3000/notes/ID
//   curl -X PUT 'localhost:3000/notes/ID?version=1' -d '{"title": "Bees", "body": "Wait until May"}'
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { Database, VarveError } from 'varvedb';

const STATUS_BY_CODE = {
  InvalidArgument: 400,
  InvalidDocumentId: 400,
  InvalidFieldValue: 400,
  MissingRequiredField: 400,
  DocumentNotFound: 404,
  UniqueConstraintViolation: 409,
  VersionMismatch: 409,
  LimitExceeded: 413,
};

const PAGE_SIZE = 10;

const [path = './notes.db', port = '3000'] = process.argv.slice(2);
// With shared, the varvedb command can write to the database while the server runs.
const db = Database.open(path, { shared: true });
const notes = db.collection('notes');
db.createTextIndex('notes', 'text', ['title', 'body'], { language: 'english', weights: { title: 2 } });
db.setSchema('notes', { required: ['title'], properties: { title: { type: 'string' }, body: { type: 'string' } } });

/** All that a search box shows after a keystroke: titles with highlights, the total, and tags to narrow by. */
function searchPage(parameters) {
  return notes.searchPage(parameters.get('q') ?? '', {
    scoring: 'relevance',
    asYouType: true,
    highlight: true,
    filter: parameters.has('tag') ? { tags: parameters.get('tag') } : undefined,
    facets: ['tags'],
    projection: { title: 1 },
    offset: (Number(parameters.get('page') ?? 1) - 1) * PAGE_SIZE,
    limit: PAGE_SIZE,
  });
}

/** Undefined for what is not found. Async commits of concurrent requests share one sync. */
async function answer(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  const [, resource, id] = pathname.split('/');
  if (resource !== 'notes') return undefined;
  if (request.method === 'GET') {
    if (id === 'search') return searchPage(searchParams);
    if (id === 'suggest') return notes.suggest(searchParams.get('q') ?? '', { limit: 5 });
    if (id) return notes.getEnvelope(id) ?? undefined;
    const hits = notes.search(searchParams.get('q') ?? '', { scoring: 'relevance', limit: PAGE_SIZE });
    return hits.map(({ docId }) => notes.findById(docId));
  }
  if (request.method !== (id ? 'PUT' : 'POST')) return undefined;
  const note = await json(request);
  return db.runTransactionAsync((tx) => {
    if (!id) return { id: tx.insert('notes', note) };
    return tx.collection('notes').replaceById(id, note, { expectedVersion: Number(searchParams.get('version')) });
  });
}

const server = createServer(async (request, response) => {
  const send = (status, body) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
  try {
    const body = await answer(request);
    send(body ? 200 : 404, body ?? { error: 'Not found' });
  } catch (error) {
    const status = error instanceof VarveError ? STATUS_BY_CODE[error.code] : error instanceof SyntaxError && 400;
    send(status || 500, { error: error.message });
  }
});

server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/notes`));
process.once('SIGINT', () => server.close(() => db.close()));
