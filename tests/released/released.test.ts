import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchDirectory } from '../support/scratch.js';
import { commandBreaks, exampleBreaks, runtimeBreaks, transcriptBreaks, typeBreaks } from './breaks.js';
import { examplesOf } from './examples.js';
import { Project, repositoryRoot } from './project.js';

const here = join(repositoryRoot, 'tests/released');
const read = (...path) => readFileSync(join(here, ...path), 'utf8');
const project = () => new Project(scratchDirectory());
const withShell = test.skipIf(process.platform === 'win32');
const block = (language, ...lines) => ['```' + language, ...lines, '```', ''].join('\n');

/** Whether today's page of this name has just these examples, so that its own test runs them already. */
function isStillShown(name, examples) {
  const path = join(repositoryRoot, name === 'README.md' ? '.' : 'docs', name);
  return existsSync(path) && examplesOf(name, readFileSync(path, 'utf8')) === examples;
}

describe.each(readdirSync(here).filter((name) => /^\d/.test(name)))('what release %s promised', (version) => {
  const surface = JSON.parse(read(version, 'surface.json'));
  const manual = readdirSync(join(here, version, 'manual')).map((name) => [name, read(version, 'manual', name)]);
  const outdated = manual.filter(([name, examples]) => !isStillShown(name, examples));
  const { 'command.md': transcript, ...pages } = Object.fromEntries(outdated);
  const uses = readdirSync(join(here, version)).filter((name) => name.endsWith('.ts'));

  test('its types, methods, options and error codes compile', async () => {
    const programs = Object.fromEntries(uses.map((name) => [name, read(version, name)]));
    expect(await typeBreaks(project(), surface, programs)).toEqual([]);
  });

  test('its exports load, and its options are accepted', async () => {
    expect(await runtimeBreaks(project(), surface)).toEqual([]);
  });

  test('the command has its verbs and flags', async () => {
    expect(await commandBreaks(project(), surface.command)).toEqual([]);
  });

  test("its manual's programs give the results that they claim", async ({ skip }) => {
    skip(Object.keys(pages).length === 0, 'tests/manual/code-blocks.test.ts runs the same programs');
    expect(await exampleBreaks(project(), pages)).toEqual([]);
  });

  withShell("its manual's command lines print what they did", async ({ skip }) => {
    skip(transcript === undefined, 'tests/command/manual.test.ts runs the same lines');
    expect(await transcriptBreaks(project(), transcript)).toEqual([]);
  });
});

describe('the guard fails for a release that promised more than the package has', () => {
  const surface = JSON.parse(read('0.1.0/surface.json'));
  const { Collection, Database, DatabaseOptions, ErrorCode, Envelope } = surface.types.varvedb;
  surface.values.varvedb.push('lostFunction');
  surface.types.varvedb.LostType = { parameters: 0 };
  Collection.members.lostMethod = Database.statics.lostStatic = DatabaseOptions.members['lostOption?'] = null;
  DatabaseOptions.members['durability?'] += " | 'lost'";
  Envelope.members['_version?'] = null;
  ErrorCode.plain += " | 'LostCode'";

  test('in types', async () => {
    const breaks = await typeBreaks(project(), surface, { 'usage.ts': "import { where } from 'varvedb'; where(1);" });
    expect(new Set(breaks.map((line) => /^[\w.]+/.exec(line)[0]))).toEqual(
      new Set([
        'lostFunction',
        'LostType',
        'Collection.lostMethod',
        'Database.lostStatic',
        'DatabaseOptions.lostOption',
        'DatabaseOptions.durability',
        'Envelope._version',
        'ErrorCode',
        'usage.ts',
      ]),
    );
  });

  test('at run time', async () => {
    expect(await runtimeBreaks(project(), surface)).toEqual([
      'varvedb has no lostFunction',
      expect.stringMatching(/^DatabaseOptions: .*lostOption/),
    ]);
  });

  test('in the command', async () => {
    expect(await commandBreaks(project(), { lost: [], count: ['--help', '--help <>', '--lost'] })).toEqual([
      'varvedb lost',
      'varvedb count --help <>',
      'varvedb count --lost',
    ]);
  });

  test('in a program', async () => {
    const pages = { 'wrong.md': block('js', '1 + 1; // => 3'), 'right.md': block('js', '1 + 1; // => 2') };
    expect(await exampleBreaks(project(), pages)).toEqual([expect.stringContaining('wrong.md.mjs:2')]);
  });

  withShell('in a command line', async () => {
    const page = block('console', '$ varvedb --version', '0.0.0', '$ echo a', 'a') + block('sh', 'false');
    expect(await transcriptBreaks(project(), page)).toEqual([expect.stringContaining('--version'), 'false\n']);
  });
});
