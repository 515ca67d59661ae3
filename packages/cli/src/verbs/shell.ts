import type { Command } from 'commander';
import type { Database } from '#doc';
import { codeOf } from '#kv';
import { sourceArgument } from '../arguments.js';
import { examples } from '../help.js';
import { type EncodingOptions, encodingOption, readText } from '../input/whole-text.js';
import { type WriterOptions, archiveOption, openReader, openWriter } from '../open.js';
import { type FormatOptions, jsonOption } from '../results.js';
import { note } from '../terminal/output.js';

interface Options extends EncodingOptions, FormatOptions, WriterOptions {
  readOnly?: boolean;
  eval?: string;
}

export function registerShell(program: Command): void {
  program
    .command('shell')
    .description('run JavaScript with the database as db')
    .addArgument(sourceArgument())
    .option('--read-only', 'change nothing, and create nothing')
    .option('-e, --eval <code>', 'run this and leave')
    .addOption(encodingOption().conflicts('eval'))
    .addOption(jsonOption())
    .addOption(archiveOption())
    .addHelpText(
      'after',
      examples(
        'shell app.db',
        `shell app.db -e 'db.collection("users").distinct("city")'`,
        'shell app.db < migrate.js',
      ),
    )
    .action(shell);
}

async function shell(path: string, options: Options): Promise<void> {
  const code = options.eval ?? (process.stdin.isTTY ? undefined : await readText('-', options));
  const script = code === undefined ? undefined : (await import('../shell/script.js')).compileScript(code, options);
  const db = open(path, options);
  try {
    (await import('../shell/scope.js')).defineGlobals(db);
    await (script ? script() : (await import('../shell/prompt.js')).converse(db));
  } finally {
    db.close();
  }
}

function open(path: string, options: Options): Database {
  if (options.readOnly) return openReader(path);
  try {
    return openWriter(path, { ...options, create: true });
  } catch (error) {
    if (codeOf(error) !== 'Locked') throw error;
    note(`varvedb: Another program is writing to ${path} without { shared: true }, so this shell is read-only.`);
    return openReader(path);
  }
}
