// A message board that every open browser sees change, by a live query and server-sent events.
// Usage: node examples/live-board.js [DATABASE] [PORT]
//
// Open the address that it prints in two windows. Writes of other processes show too:
//   npx varvedb insert board.db messages '{room: "lobby", text: "Hello from the shell", at: new Date("2100-01-01")}'
import { createServer } from 'node:http';
import { Database } from 'varvedb';

const MAX_TEXT_BYTES = 2000;

const [path = './board.db', port = '3000'] = process.argv.slice(2);
const db = Database.open(path, { shared: true });
const messages = db.collection('messages');
db.createCompoundIndex('messages', 'room_at', ['room', 'at']);

// Messages reach the page only as JSON and `textContent`, so whatever they hold stays text.
const PAGE = `<!doctype html>
<meta charset="utf-8"><title>Live board</title>
<form><input name="text" aria-label="Message" required autofocus> <button>Send</button></form>
<ul></ul>
<script>
  const [form, list] = ['form', 'ul'].map((name) => document.querySelector(name));
  new EventSource('/events' + location.search).onmessage = ({ data }) =>
    list.replaceChildren(...JSON.parse(data).map(({ text }) => Object.assign(document.createElement('li'), { textContent: text })));
  form.onsubmit = async (event) => {
    event.preventDefault();
    const { ok } = await fetch('/messages' + location.search, { method: 'POST', body: form.elements.text.value });
    if (ok) form.reset();
  };
</script>`;

function sendEvents(room, response) {
  response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' });
  // Each result replaces the last, so a slow browser is owed only the newest.
  let unsent;
  function send() {
    if (unsent === undefined || response.writableNeedDrain) return;
    response.write(`data: ${JSON.stringify(unsent)}\n\n`);
    unsent = undefined;
  }
  const newest = messages.query({ room }).sortBy('at', 'desc').limit(20).project(['text']);
  const live = newest.subscribe((documents) => {
    unsent = documents;
    send();
  });
  response.on('drain', send).on('close', () => live.stop());
}

/** Gives the status of the answer. */
async function post(room, request) {
  const chunks = [];
  let sizeBytes = 0;
  for await (const chunk of request) if ((sizeBytes += chunk.length) <= MAX_TEXT_BYTES) chunks.push(chunk);
  if (sizeBytes > MAX_TEXT_BYTES) return 413;
  const text = Buffer.concat(chunks).toString();
  await db.runTransactionAsync((tx) => tx.insert('messages', { room, text, at: new Date() }));
  return 204;
}

/** A page of another site can make a browser call this address too. */
function isFromOwnPage({ headers: { host = '', origin = `http://${host}` } }) {
  return /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host) && origin === `http://${host}`;
}

async function answer(request, response) {
  if (!isFromOwnPage(request)) return response.writeHead(403).end();
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  const room = searchParams.get('room') ?? 'lobby';
  const route = `${request.method} ${pathname}`;
  if (route === 'GET /') return response.writeHead(200, { 'content-type': 'text/html' }).end(PAGE);
  if (route === 'GET /events') return sendEvents(room, response);
  return response.writeHead(route === 'POST /messages' ? await post(room, request) : 404).end();
}

const server = createServer((request, response) =>
  answer(request, response).catch((error) => {
    console.error(error);
    if (!response.headersSent) response.writeHead(500);
    response.end();
  }),
);

server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
process.once('SIGINT', () => {
  server.close(() => db.close());
  // An event stream never ends by itself.
  server.closeAllConnections();
});
