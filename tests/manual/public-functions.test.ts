// Every public function has an example that runs, and refuses an argument that it would otherwise ignore.
//
// To add a function: start it with `refuseSurplus`, pass any options to `checkOptionNames`, and write an `@example`.
// Nothing here needs to change. The example's first call by that name is repeated with an unknown option in each place.
// An example may claim `expression; // => literal`, and use any export and the names in `FIXTURES`.
import { parse } from 'acorn';
import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { repositoryRoot } from '../support/command.js';
import { scratchDirectory } from '../support/scratch.js';
import { withCheck } from './program.js';
import { entryPoints } from './declarations.js';
import { publicFunctions } from './signatures.js';

const library = Object.assign(
  {},
  ...(await Promise.all(entryPoints.map((entry) => import(pathToFileURL(join(repositoryRoot, entry.default)).href)))),
);

const FIXTURES = [
  {
    names: /\b(db|users)\b/,
    open() {
      const db = library.Database.open('fixture.db', { durability: 'write' });
      const users = db.collection('users');
      users.insertMany([
        { _id: 'ann', name: 'Ann', age: 34, city: 'Oslo' },
        { _id: 'bo', name: 'Bo', age: 27, city: 'Lima' },
        { _id: 'cy', name: 'Cy', age: 41, city: 'Oslo' },
      ]);
      return [db, { db, users }];
    },
  },
  {
    names: /\bstore\b/,
    open() {
      const store = library.Store.open('fixture.kv', { durability: 'write' });
      store.batch().put('a', '1').put('b', '2').commit();
      return [store, { store }];
    },
  },
  {
    names: /\blevel\b/,
    open() {
      const level = new library.VarveLevel('fixture.level');
      return [level, { level }];
    },
  },
];

/** abstract-level hands a program's own options on to its hooks. */
const TAKES_ANY_OPTION = ['level VarveLevel.constructor'];
/** One takes any number of values, and the other keeps whatever details it is given. */
const TAKES_ANYTHING = ['doc where', 'kv VarveError.constructor'];
const UNKNOWN = { unheardOf: 1 };
const AsyncFunction = (async () => {}).constructor;

/** Argument lists like `given`, each with an unknown option: after the last parameter, or among some options. */
function misusesOf({ title, parameters }, given) {
  const padded = parameters.map((_, position) => given[position]);
  const amongOptions = parameters.flatMap((parameter, position) => {
    if (!/^(options|config|range)\b|Options\b/.test(parameter) || TAKES_ANY_OPTION.includes(title)) return [];
    return [padded.with(position, { ...padded[position], ...UNKNOWN })];
  });
  return [[...padded, UNKNOWN], ...amongOptions];
}

/** Sends the first call of the function through `probe`, which gets the function and gives its stand-in. */
function withProbe(code, { owner, name }) {
  const calls = [];
  const visit = (key, node) => {
    if (node?.type === 'CallExpression' || node?.type === 'NewExpression') calls.push(node);
    return typeof node === 'bigint' ? undefined : node;
  };
  JSON.stringify(parse(code, { ecmaVersion: 'latest', allowAwaitOutsideFunction: true }), visit);
  const wanted = name === 'constructor' ? owner : name;
  const [call] = calls
    .filter(({ callee }) => (callee.property ?? callee).name === wanted)
    .sort((a, b) => a.callee.end - b.callee.end);
  if (call === undefined) throw new Error(`The example never calls ${wanted}`);
  const { object, end } = call.callee;
  let standIn = `probe(${wanted})`;
  if (call.type === 'NewExpression') standIn = `probe((...given) => new ${wanted}(...given))`;
  if (object)
    standIn = `probe(((self) => self.${name}.bind(self))(${code.slice(call.start, end - name.length).replace(/\??\.\s*$/, '')}))`;
  return code.slice(0, call.start) + standIn + code.slice(end);
}

async function checkExample(described, example, extraNames = {}) {
  const directory = process.cwd();
  process.chdir(scratchDirectory());
  onTestFinished(() => process.chdir(directory));
  const outcomes = [];
  const probe =
    (call) =>
    (...given) => {
      for (const misuse of misusesOf(described, given)) {
        outcomes.push(
          (async () => call(...misuse))().then(
            () => 'an unknown option was accepted',
            (error) => `${error.code}: ${error.message}`,
          ),
        );
      }
      return call(...given);
    };
  const names = { ...library, ...extraNames, probe, assertClaim: deepStrictEqual };
  for (const fixture of FIXTURES.filter(({ names }) => names.test(example))) {
    const [handle, values] = fixture.open();
    onTestFinished(() => handle.close());
    Object.assign(names, values);
  }
  const takesAnything = TAKES_ANYTHING.includes(described.title);
  const checked = example.split('\n').map(withCheck).join('\n');
  const code = takesAnything ? checked : withProbe(checked, described);
  // In a block of its own, an example may declare any name.
  await new AsyncFunction(...Object.keys(names), `'use strict'; {\n${code}\n}`)(...Object.values(names));
  if (!takesAnything) expect(outcomes, 'the call was never reached').not.toEqual([]);
  for (const outcome of await Promise.all(outcomes)) expect(outcome).toMatch(/^InvalidArgument: .*unheardOf/);
}

async function checkFunction(described, extraNames) {
  expect(described.examples, 'it needs an @example').not.toEqual([]);
  for (const example of described.examples) await checkExample(described, example, extraNames);
}

const functions = publicFunctions();

describe('has an example that runs, and ignores no argument', () => {
  for (const described of functions) test(described.title, () => checkFunction(described));
});

describe('the walk', () => {
  test('reaches functions, constructors, statics, inherited methods and those of interfaces', () => {
    const arities = Object.fromEntries(functions.map(({ title, parameters }) => [title, parameters.length]));
    expect(arities).toMatchObject({
      'doc where': 2,
      'doc Database.open': 2,
      'doc DatabaseCatalog.createTextIndex': 4,
      'doc CollectionReads.find': 2,
      'doc Subscription.stop': 0,
      'kv Batch.put': 2,
      'fts tokenize': 1,
      'fts TextStore.constructor': 3,
      'level VarveLevel.compactRange': 3,
    });
  });

  const twice = { title: 'twice', name: 'twice', parameters: ['n: number'] };
  const careless = { twice: (n) => 2 * n };
  const halfCareful = {
    twice(n, _options, surplus) {
      if (surplus) throw new library.VarveError('InvalidArgument', 'unheardOf');
    },
  };

  test.each([
    ['no example', { examples: [] }, careless, 'needs an @example'],
    ['an example of something else', { examples: ['Math.abs(1);'] }, careless, 'never calls twice'],
    ['a call that does not run', { examples: ['if (false) twice(1);'] }, careless, 'never reached'],
    ['a false claim', { examples: ['twice(2); // => 5'] }, careless, 'strictly deep-equal'],
    ['a surplus argument ignored', { examples: ['twice(2); // => 4'] }, careless, 'was accepted'],
    ['an option ignored', { examples: ['twice(2);'], parameters: ['n', 'options?'] }, halfCareful, 'was accepted'],
  ])('fails for %s', (_, changes, names, message) =>
    expect(checkFunction({ ...twice, ...changes }, names)).rejects.toThrow(message),
  );
});
