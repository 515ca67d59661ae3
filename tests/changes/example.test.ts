import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { runInNewContext } from 'node:vm';
import { expect, onTestFinished, test } from 'vitest';
import { repositoryRoot } from '../support/command.js';
import { scratchDatabase } from '../support/database.js';
import { scratchDirectory } from '../support/scratch.js';

/** Runs the page's script on one event, and gives the elements that it then shows. */
function shownFor(page, data) {
  let shown;
  const source = {};
  runInNewContext(/<script>([^]*)<\/script>/.exec(page)[1], {
    location: { search: '' },
    EventSource: function () {
      return source;
    },
    document: { createElement: () => ({}), querySelector: () => ({ replaceChildren: (...items) => (shown = items) }) },
  });
  source.onmessage({ data });
  return shown;
}

test('live-board.js pushes its own writes and those of another process, as text', async () => {
  const path = scratchDirectory();
  const server = spawn(process.execPath, ['examples/live-board.js', path, '0'], { cwd: repositoryRoot });
  const exited = once(server, 'exit');
  onTestFinished(() => void server.kill());
  const url = String((await once(server.stdout, 'data'))[0]).trim();
  const input = Readable.fromWeb((await fetch(`${url}events`)).body);
  const lines = createInterface({ input })
    .on('error', () => {})
    [Symbol.asyncIterator]();
  const nextData = async () => [(await lines.next()).value.replace(/^data: /, ''), await lines.next()][0];
  const post = async (body, query = '', headers = {}) =>
    (await fetch(`${url}messages${query}`, { method: 'POST', body, headers })).status;

  expect(await nextData()).toBe('[]');
  const text = '<b>bold</b>\n\ndata: []\n\n';
  expect([await post('elsewhere', '?room=attic'), await post(text)]).toEqual([204, 204]);
  expect(shownFor(await (await fetch(url)).text(), await nextData())).toEqual([{ textContent: text }]);
  expect([await post('x'.repeat(3000)), await post('no', '', { origin: 'null' })]).toEqual([413, 403]);

  const messages = scratchDatabase({ shared: true }, path).collection('messages');
  messages.insert({ room: 'lobby', text: 'from outside', at: new Date(Date.now() + 1000) });
  expect(JSON.parse(await nextData()).map((message) => message.text)).toEqual(['from outside', text]);
  server.kill('SIGINT');
  if (process.platform !== 'win32') expect(await exited).toEqual([0, null]);
});
