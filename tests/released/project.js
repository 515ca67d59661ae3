// A scratch project that has the package installed. Everything is reached through package.json's exports and bin.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const repositoryRoot = fileURLToPath(new URL('../..', import.meta.url));

/** Frozen uses of the types import these. */
const SCHEMA_LIBRARIES = ['valibot', 'zod'];

const COMPILER_OPTIONS = {
  target: 'ES2023',
  lib: ['ES2023', 'ESNext.Disposable'],
  module: 'NodeNext',
  types: ['node'],
  typeRoots: [join(repositoryRoot, 'node_modules/@types')],
  strict: true,
  noEmit: true,
  skipLibCheck: true,
};

export class Project {
  constructor(directory, packageRoot = repositoryRoot) {
    this.directory = directory;
    this.manifest = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
    this.command = join(packageRoot, this.manifest.bin.varvedb);
    mkdirSync(join(directory, 'node_modules'));
    symlinkSync(packageRoot, join(directory, 'node_modules/varvedb'), 'junction');
    for (const name of SCHEMA_LIBRARIES) {
      symlinkSync(join(repositoryRoot, 'node_modules', name), join(directory, 'node_modules', name), 'junction');
    }
    this.write('package.json', '{ "type": "module" }');
  }

  write(name, text) {
    writeFileSync(join(this.directory, name), text);
    return join(this.directory, name);
  }

  /** Writes TypeScript sources, given by name, and returns the path of their tsconfig.json. */
  writeSources(sources) {
    for (const [name, text] of Object.entries(sources)) this.write(name, text);
    const config = { compilerOptions: COMPILER_OPTIONS, files: Object.keys(sources) };
    return this.write('tsconfig.json', JSON.stringify(config));
  }

  /** Resolves to `{ failed, stdout, stderr }`. */
  run(program, ...words) {
    return new Promise((resolve) => {
      const options = { cwd: this.directory, timeout: 110_000 };
      execFile(program, words, options, (error, stdout, stderr) => resolve({ failed: error !== null, stdout, stderr }));
    });
  }

  node(...words) {
    return this.run(process.execPath, ...words);
  }

  /** The flags in a verb's help, as `--name <>` if they take a value. With the verb '', the command's own. */
  async flagsOf(verb) {
    const { stdout } = await this.node(this.command, ...(verb === '' ? [] : [verb]), '--help');
    if (!stdout.startsWith(`Usage: varvedb ${verb}`)) return undefined;
    const rows = stdout.matchAll(/^ {2}((?:-\w, )?--[\w-]+)( <.*?>)?/gm);
    return [...rows].flatMap(([, names, value]) => names.split(', ').map((name) => name + (value ? ' <>' : '')));
  }
}
