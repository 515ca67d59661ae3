import { once } from 'node:events';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import type { AsyncCompleter } from 'node:readline';
import { type REPLEval, type REPLServer, start } from 'node:repl';
import { runInThisContext } from 'node:vm';
import type { Database } from '#doc';
import { hasKey } from '../input/key.js';
import { escapeControls } from '../terminal/escape.js';
import { plural } from '../terminal/figures.js';
import { note } from '../terminal/output.js';
import { type Completion, complete } from './completion.js';
import { display } from './display.js';

/** Runs Node's REPL until the user leaves it. */
export async function converse(db: Database): Promise<void> {
  const { path, collections, readOnly } = db.info();
  const example = JSON.stringify(collections[0]?.name ?? 'notes');
  note(`${path}: ${plural(collections.length, 'collection')}${readOnly ? ', read-only' : ''}.`);
  note(`Try db.collection(${example}).findOne() or table(db.info().collections). Tab completes; Ctrl+D leaves.`);
  const server = start({
    prompt: `${escapeControls(basename(path))}> `,
    useGlobal: true,
    ignoreUndefined: true,
    // A preview would run each half-typed query.
    preview: false,
    writer: display,
  });
  addCompletion(server, db);
  allowInterrupt(server);
  // What is typed about an encrypted database is as secret as its data.
  if (!hasKey()) server.setupHistory(process.env.VARVEDB_HISTORY ?? join(homedir(), '.varvedb_history'), () => {});
  await once(server, 'exit');
}

function addCompletion(server: REPLServer, db: Database): void {
  const completeJavaScript = server.completer as AsyncCompleter;
  const completer: AsyncCompleter = (line, answer) => {
    let completion: Completion | undefined;
    try {
      completion = complete(db, line, (name) => runInThisContext(name));
    } catch {
      // The name is not defined, or the user has closed `db`.
    }
    if (completion) answer(null, completion);
    else completeJavaScript.call(server, line, answer);
  };
  Object.assign(server, { completer });
}

/**
 * While code runs, Ctrl+C ends the process, which the database survives like any crash. The REPL's own way, to
 * abandon the code and go on, could leave the handle halfway through a commit.
 */
function allowInterrupt(server: REPLServer): void {
  const evaluate = server.eval;
  const interruptible: REPLEval = (...request) => {
    const { isRaw } = process.stdin;
    process.stdin.setRawMode(false);
    try {
      evaluate.apply(server, request);
    } finally {
      process.stdin.setRawMode(isRaw);
    }
  };
  Object.assign(server, { eval: interruptible });
}
