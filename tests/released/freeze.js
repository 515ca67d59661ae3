// Freezes what a release promises, under tests/released/<version>. Build first.
//
//     node tests/released/freeze.js [--again] [a checkout of the release]
//
// `--again` replaces the copy of a version that has not been published yet.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { API, SymbolFlags } from 'typescript/unstable/sync';
import { examplesOf } from './examples.js';
import { Project, repositoryRoot } from './project.js';

/** A type that is written without any of our names, and so means the same in every version. */
const PLAIN_TYPE = /^(?:"[^"]*"|\b(?:string|number|boolean|true|false|null|undefined|Date)\b|\[\]| \| )+$/;
const NO_TRUNCATION = 1;
const IN_TYPE_ALIAS = 1 << 23;

/** For each entry point, what the compiler finds in each export. */
function exportsOf(project) {
  const entries = Object.keys(project.manifest.exports).filter((path) => !path.endsWith('.json'));
  const sources = entries.map((path, i) => [`entry${i}.ts`, `export * from 'varvedb${path.slice(1)}';`]);
  const config = project.writeSources(Object.fromEntries(sources));
  const api = new API({ cwd: project.directory });
  try {
    const { program, checker } = api.updateSnapshot({ openProjects: [config] }).getProject(config);
    const described = entries.map((path, i) => {
      const file = program.getSourceFile(join(project.directory, sources[i][0]));
      const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(file));
      return [`varvedb${path.slice(1)}`, byName(symbols, (symbol) => describe(checker, symbol))];
    });
    return Object.fromEntries(described);
  } finally {
    api.close();
  }
}

function describe(checker, exported) {
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  if (!(symbol.flags & SymbolFlags.Type)) return {};
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const parameters = symbol.declarations[0].resolve().typeParameters?.length ?? 0;
  const plain = plainText(checker, type);
  if (plain !== undefined) return { parameters, plain };
  const hasMembers = !(symbol.flags & SymbolFlags.TypeAlias) || parameters === 0;
  const statics = symbol.flags & SymbolFlags.Class ? membersOf(checker, checker.getTypeOfSymbol(symbol)) : undefined;
  return { parameters, members: hasMembers ? membersOf(checker, type) : {}, statics };
}

/** Our own public members, with `?` after an optional one, and each with its type if that is plain. */
function membersOf(checker, type) {
  const members = checker.getPropertiesOfType(type).filter(({ name, declarations: [declaration] }) => {
    if (declaration === undefined || /node_modules|\/lib\..*\.d\.ts$/.test(declaration.path)) return false;
    return !/^(?:#|__)/.test(name) && !/^\s*(?:private|protected) /.test(declaration.resolve().getText());
  });
  return Object.fromEntries(
    members.map((member) => [
      member.name + (member.flags & SymbolFlags.Optional ? '?' : ''),
      plainText(checker, checker.getTypeOfSymbol(member)) ?? null,
    ]),
  );
}

function plainText(checker, type) {
  const text = checker.typeToString(type, undefined, NO_TRUNCATION | IN_TYPE_ALIAS);
  return PLAIN_TYPE.test(text) ? text.replaceAll('"', "'") : undefined;
}

function byName(symbols, describeOne) {
  const sorted = symbols.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return Object.fromEntries(sorted.map((symbol) => [symbol.name, describeOne(symbol)]));
}

async function surfaceOf(project) {
  const types = exportsOf(project);
  const values = {};
  for (const entry of Object.keys(types)) {
    const { stdout } = await project.node('-p', `JSON.stringify(Object.keys(require('${entry}')))`);
    values[entry] = JSON.parse(stdout);
  }
  const help = (await project.node(project.command, '--help')).stdout.split('Commands:')[1].split('\n\n')[0];
  const verbs = Array.from(help.matchAll(/^ {2}(\w+)/gm), ([, verb]) => verb).filter((verb) => verb !== 'help');
  const command = {};
  for (const verb of ['', ...verbs]) command[verb] = await project.flagsOf(verb);
  return { values, types, command };
}

const { values: flags, positionals } = parseArgs({ options: { again: { type: 'boolean' } }, allowPositionals: true });
const packageRoot = resolve(positionals[0] ?? repositoryRoot);
const read = (path) => readFileSync(join(packageRoot, path), 'utf8');
const target = join(repositoryRoot, 'tests/released', JSON.parse(read('package.json')).version);
if (existsSync(target) && !flags.again) {
  throw new Error(`${target} exists, and a published version's copy never changes. Raise the version first.`);
}

const scratch = mkdtempSync(join(tmpdir(), 'varvedb-'));
let surface;
try {
  surface = await surfaceOf(new Project(scratch, packageRoot));
} finally {
  rmSync(scratch, { recursive: true });
}
rmSync(target, { recursive: true, force: true });
mkdirSync(join(target, 'manual'), { recursive: true });
writeFileSync(join(target, 'surface.json'), `${JSON.stringify(surface, null, 2)}\n`);
for (const name of readdirSync(join(packageRoot, 'tests/typings')).filter((file) => /(?<!\.test)\.ts$/.test(file))) {
  // A wrong use that comes to compile breaks nobody, so the copy does not insist on errors.
  const uses = read(`tests/typings/${name}`).replace(/^ *\/\/.*@ts-expect-error.*\n(?!import).*\n|^\/\/.*\n/gm, '');
  writeFileSync(join(target, name), uses);
}
for (const page of ['README.md', ...readdirSync(join(packageRoot, 'docs')).map((name) => `docs/${name}`)]) {
  const examples = examplesOf(basename(page), read(page));
  if (examples !== '') writeFileSync(join(target, 'manual', basename(page)), examples);
}
console.log(`Froze ${target}`);
