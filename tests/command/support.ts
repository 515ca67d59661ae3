import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { runCommand } from '../../packages/cli/src/program.js';
import { Database } from '../../packages/doc/src/index.js';
import { repositoryRoot } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';

export const MAIN = join(repositoryRoot, 'dist/cli/src/main.js');

export const USERS = [
  { _id: 'ann', age: 31, city: 'Oslo' },
  { _id: 'bob', age: 24, city: 'Lima' },
  { _id: 'cy', age: 45, city: 'Oslo' },
];

/** The path of a closed database with these documents in `users`. */
export function databaseWith(documents = USERS) {
  const path = join(scratchDirectory(), 'app.db');
  const db = Database.open(path, { durability: 'write' });
  db.collection('users').insertMany(documents);
  db.close();
  return path;
}

export function stored(path, collection = 'users') {
  const db = Database.open(path, { readOnly: true });
  try {
    return db.collection(collection).findAll();
  } finally {
    db.close();
  }
}

/** Runs the command in this process, which is a hundred times quicker than starting one, as if in a pipe. */
export const varvedb = (...words) => captured(words, { isTTY: false });

/** The same, as if on a terminal of this width. */
export const onTerminal = (columns, ...words) => captured(words, { isTTY: true, columns, hasColors: () => false });

async function captured(words, terminal) {
  const result = { stdout: '', stderr: '' };
  const originals = Object.getOwnPropertyDescriptors(process);
  for (const name of ['stdout', 'stderr']) {
    const write = (chunk, done) => ((result[name] += chunk), done?.(), true);
    Object.defineProperty(process, name, { configurable: true, value: { ...terminal, write, on() {} } });
  }
  try {
    result.status = await runCommand(words);
  } finally {
    Object.defineProperties(process, { stdout: originals.stdout, stderr: originals.stderr });
  }
  return result;
}

/** The JSON Lines of a command that must succeed. */
export async function rows(...words) {
  const { status, stdout, stderr } = await varvedb(...words);
  if (status !== 0) throw new Error(stderr);
  return stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** Runs the built command as a process. */
export async function spawned(words, input = '') {
  const child = spawn(process.execPath, [MAIN, ...words]);
  const result = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (result[name] += text));
  child.stdin.end(input);
  const [status] = await once(child, 'close');
  return { ...result, status };
}
