import { spawn } from 'node:child_process';
import { Worker } from 'node:worker_threads';
import { type Command, InvalidArgumentError } from 'commander';
import type { Database } from '#doc';
import { VarveError, codeOf } from '#kv';
import type { Studio } from '#studio';
import { sourceArgument, wholeNumber } from '../arguments.js';
import { examples } from '../help.js';
import { withKey } from '../input/key.js';
import { type WriterOptions, archiveOption, withReader, withWriter } from '../open.js';
import { note, write } from '../terminal/output.js';
import { NOTATION } from '../transfer/notation.js';

interface Options extends WriterOptions {
  write?: boolean;
  port?: number;
  open: boolean;
}

const OPENERS: Record<string, string[]> = { darwin: ['open'], win32: ['rundll32', 'url.dll,FileProtocolHandler'] };

export function registerStudio(program: Command): void {
  program
    .command('studio')
    .description('browse, query and watch the database in a web page')
    .addArgument(sourceArgument())
    .option('--write', 'let the page change documents and indexes')
    .option('-p, --port <port>', 'listen on this port of 127.0.0.1; by default on a free one', portNumber)
    .option('--no-open', 'print the address, and start no browser')
    .addOption(archiveOption())
    .addHelpText('after', examples('studio app.db', 'studio app.db --write --port 4000'))
    .action((path: string, options: Options) => {
      const use = (db: Database): Promise<void> => serve(db, path, options);
      return options.write ? withWriter(path, { archiveDir: options.archiveDir }, use) : withReader(path, use);
    });
}

function portNumber(text: string): number {
  if (wholeNumber(text) > 65_535) throw new InvalidArgumentError('The highest port is 65535.');
  return Number(text);
}

async function serve(db: Database, path: string, options: Options): Promise<void> {
  const studio = await listen(db, path, options.port ?? 0);
  // A follower has nothing to put away. Without a handler, Ctrl+C ends it at once.
  const signals = options.write ? ['SIGINT', 'SIGTERM'] : [];
  const stopped = new Promise((resolve) => signals.forEach((signal) => process.once(signal, resolve)));
  try {
    note(`The studio has ${path} open ${options.write ? 'for writing' : 'read-only'}. Ctrl+C stops it.`);
    await write(`${studio.url}\n`);
    if (options.open && process.stdout.isTTY) openBrowser(studio.singleUseUrl);
    await stopped;
  } finally {
    await studio.close();
  }
}

async function listen(db: Database, path: string, port: number): Promise<Studio> {
  const { startStudio } = await import('#studio');
  const workerData = withKey((encryptionKey) => ({ path, encryptionKey }));
  const startReader = (): Worker => new Worker(new URL('../studio-reader.js', import.meta.url), { workerData });
  try {
    return await startStudio(db, { port, notation: NOTATION, startReader });
  } catch (cause) {
    if (codeOf(cause) !== 'EADDRINUSE' && codeOf(cause) !== 'EACCES') throw cause;
    throw new VarveError('InvalidArgument', `Port ${port} is not free. Choose another, or leave out --port.`, {
      cause,
    });
  }
}

function openBrowser(url: string): void {
  const [program, ...words] = OPENERS[process.platform] ?? ['xdg-open'];
  spawn(program, [...words, url], { stdio: 'ignore', detached: true })
    .on('error', () => note('No browser started. Open the address in one.'))
    .unref();
}
