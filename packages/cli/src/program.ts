import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { reportFailure } from './failure.js';
import { examples } from './help.js';

type Register = (program: Command) => void;

/** The help lists the verbs in this order. Running a verb loads only its own module. */
const VERBS: Record<string, () => Promise<Register>> = {
  import: async () => (await import('./verbs/import.js')).registerImport,
  export: async () => (await import('./verbs/export.js')).registerExport,
  find: async () => (await import('./verbs/find.js')).registerFind,
  count: async () => (await import('./verbs/count.js')).registerCount,
  aggregate: async () => (await import('./verbs/aggregate.js')).registerAggregate,
  search: async () => (await import('./verbs/search.js')).registerSearch,
  insert: async () => (await import('./verbs/insert.js')).registerInsert,
  update: async () => (await import('./verbs/update.js')).registerUpdate,
  delete: async () => (await import('./verbs/delete.js')).registerDelete,
  changes: async () => (await import('./verbs/changes.js')).registerChanges,
  shell: async () => (await import('./verbs/shell.js')).registerShell,
  studio: async () => (await import('./verbs/studio.js')).registerStudio,
  index: async () => (await import('./verbs/indexes.js')).registerIndex,
  schema: async () => (await import('./verbs/schema.js')).registerSchema,
  info: async () => (await import('./verbs/info.js')).registerInfo,
  verify: async () => (await import('./verbs/verify.js')).registerVerify,
  compact: async () => (await import('./verbs/compact.js')).registerCompact,
  backup: async () => (await import('./verbs/backup.js')).registerBackup,
  restore: async () => (await import('./verbs/restore.js')).registerRestore,
  repair: async () => (await import('./verbs/repair.js')).registerRepair,
  rekey: async () => (await import('./verbs/rekey.js')).registerRekey,
  bench: async () => (await import('./verbs/bench.js')).registerBench,
};

/** Runs the command line, and resolves to its exit status. */
export async function runCommand(words: string[]): Promise<number> {
  // A failed write is reported through its callback.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    const program = bareProgram();
    for (const register of await Promise.all(verbsFor(words).map((name) => VERBS[name]()))) register(program);
    await addKeyOption(program.commands.filter((verb) => verb.name() !== 'bench'));
    await program.parseAsync(words, { from: 'user' });
    return 0;
  } catch (error) {
    return reportFailure(error);
  }
}

async function addKeyOption(verbs: Command[]): Promise<void> {
  if (verbs.length === 0) return;
  const { keyFileOption, loadKey } = await import('./input/key.js');
  for (const verb of verbs) verb.addOption(keyFileOption()).hook('preAction', () => loadKey(verb.opts()));
}

function verbsFor([first]: string[]): string[] {
  if (first === '--version' || first === '-V') return [];
  return Object.hasOwn(VERBS, first) ? [first] : Object.keys(VERBS);
}

function bareProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  return new Command('varvedb')
    .description('Query, change and look after a VarveDB database.')
    .usage('<verb> <db> [collection] [arguments] [options]')
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [verb]', "print a verb's arguments, options and examples")
    .enablePositionalOptions()
    .configureHelp({ subcommandTerm: (verb) => verb.name() })
    .addHelpText(
      'after',
      examples(`insert app.db users '{name: "Ann", age: 31}'`, "find app.db users 'age > 25'", 'help find'),
    )
    .configureOutput({ outputError() {} })
    .exitOverride();
}
