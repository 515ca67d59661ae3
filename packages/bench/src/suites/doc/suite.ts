import { mkdirSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { shuffled } from '../../harness/random.js';
import { type PhaseContext, type Suite, batchAt, batchCount, scaled, wrongAnswer } from '../../harness/suite.js';
import { CITIES, type CityFigures, PAGE_LENGTH, type Person, people, person } from './data.js';

type Answer<T> = T | Promise<T>;

/** People with a unique index on `email` and a compound one on `city` and `age`. Each commit is synced. */
export interface DocStore {
  insertMany(people: Person[]): unknown;
  insert(person: Person): unknown;
  addVisit(id: string): unknown;
  findById(id: string): Answer<Person | null>;
  findByEmail(email: string): Answer<Person | null>;
  /** The first `PAGE_LENGTH` of a city from an age on, by age. */
  page(city: string, leastAge: number): Answer<Person[]>;
  /** How many active people score more. */
  countActive(score: number): Answer<number>;
  groupByCity(): Answer<CityFigures[]>;
  close(): unknown;
}

export interface DocEngine {
  open(directory: string): Answer<DocStore>;
}

type Context = PhaseContext<DocEngine>;

const SCANS = 10;

const documentCount = (scale: number): number => scaled(200_000, scale, 200);

/** Checks an answer without making a synchronous engine wait for a promise. */
function check<T>(answer: Answer<T>, question: string, isRight: (answer: T) => boolean): unknown {
  if (answer instanceof Promise) return answer.then((value) => check(value, question, isRight));
  return isRight(answer) || wrongAnswer(question);
}

async function fill({ engine, directory, scale, recorder }: Context): Promise<void> {
  const all = people(0, documentCount(scale));
  mkdirSync(directory);
  const store = await engine.open(directory);
  await recorder.time('insertMany by 1,000', {
    calls: batchCount(all.length),
    things: 'documents',
    count: all.length,
    call: (i) => store.insertMany(batchAt(all, i)),
    finish: () => store.close(),
  });
  recorder.diskSize(directory);
}

async function openAndRead({ engine, directory, scale, recorder }: Context): Promise<void> {
  const wanted = person(documentCount(scale) >> 1);
  const startMs = performance.now();
  const store = await engine.open(directory);
  const found = await store.findById(wanted._id);
  recorder.add('open and first read', 'ms', performance.now() - startMs);
  if (!isDeepStrictEqual(found, wanted)) wrongAnswer('the first read');
  await store.close();
}

async function lookUp({ recorder }: Context, store: DocStore, all: Person[]): Promise<void> {
  const order = Array.from(shuffled(all.length, 1), (number) => all[number]);
  for (const wanted of all) {
    await check(store.findByEmail(wanted.email), 'a whole document', (found) => isDeepStrictEqual(found, wanted));
  }
  // The keys are kept apart from the documents, so that the timed loops read little memory of their own.
  const [ids, emails]: string[][] = JSON.parse(JSON.stringify([order.map((p) => p._id), order.map((p) => p.email)]));
  await recorder.time('findById', {
    calls: ids.length,
    things: 'reads',
    call: (i) => check(store.findById(ids[i]), 'findById', (found) => found?.email === emails[i]),
  });
  await recorder.time('findOne by the unique index', {
    calls: ids.length,
    things: 'reads',
    call: (i) => check(store.findByEmail(emails[i]), 'findOne', (found) => found?._id === ids[i]),
  });
}

async function readPages({ recorder }: Context, store: DocStore, all: Person[]): Promise<void> {
  const questions = CITIES.flatMap((city) => {
    const ages = all.flatMap((one) => (one.city === city ? one.age : [])).sort((a, b) => a - b);
    return Array.from({ length: 60 }, (_, i) => {
      return { city, leastAge: 18 + i, ages: ages.filter((age) => age >= 18 + i).slice(0, PAGE_LENGTH) };
    });
  });
  const order = shuffled(questions.length, 2);
  function call(i: number): unknown {
    const { city, leastAge, ages } = questions[order[i % order.length]];
    const isRight = (page: Person[]): boolean =>
      page.length === ages.length && page.every((one, at) => one.age === ages[at] && one.city === city);
    return check(store.page(city, leastAge), 'a page', isRight);
  }
  const calls = Math.ceil(all.length / 20);
  // A first pass warms the cache, as it does for the lookups.
  for (let i = 0; i < Math.min(calls, order.length); i++) await call(i);
  await recorder.time('equality, range, sort and limit 20', { calls, things: 'queries', call });
}

async function scan({ recorder }: Context, store: DocStore, all: Person[]): Promise<void> {
  const scans = { calls: SCANS, things: 'documents', count: SCANS * all.length };
  const counts = Array.from({ length: SCANS }, (_, i) => all.filter((one) => one.active && one.score > 10 * i).length);
  await recorder.time('count with an unindexed filter', {
    ...scans,
    call: (i) => check(store.countActive(10 * i), 'a count', (count) => count === counts[i]),
  });
  const sums = new Map<string, { count: number; score: number }>();
  for (const { city, score } of all) {
    const sum = sums.get(city);
    sums.set(city, { count: (sum?.count ?? 0) + 1, score: (sum?.score ?? 0) + score });
  }
  const isRight = ({ city, count, averageScore }: CityFigures): boolean =>
    count === sums.get(city)?.count && Math.abs(averageScore - sums.get(city)!.score / count) < 1e-6;
  await recorder.time('group by, with count and average', {
    ...scans,
    call: () => check(store.groupByCity(), 'a grouping', (found) => found.length === sums.size && found.every(isRight)),
  });
}

async function read(context: Context): Promise<void> {
  const all = people(0, documentCount(context.scale));
  const store = await context.engine.open(context.directory);
  for (const workload of [lookUp, readPages, scan]) await workload(context, store, all);
  await store.close();
  context.recorder.peakMemory('peak memory while reading, with the model');
}

async function writeSingly({ engine, directory, scale, recorder }: Context): Promise<void> {
  const count = documentCount(scale);
  const calls = scaled(5000, scale, 20);
  const added = people(count, count + calls);
  const ids = Array.from(shuffled(count, 3).subarray(0, calls), (number) => person(number)._id);
  const store = await engine.open(directory);
  await recorder.time('single insert', { calls, things: 'commits', call: (i) => store.insert(added[i]) });
  await recorder.time('single increment', { calls, things: 'commits', call: (i) => store.addVisit(ids[i]) });
  for (const one of added) await check(store.findById(one._id), 'an insert', (found) => isDeepStrictEqual(found, one));
  for (const id of ids) await check(store.findById(id), 'an increment', (found) => found?.visits === 1);
  await store.close();
}

export const describe = (scale: number): string => `${documentCount(scale).toLocaleString('en-US')} documents`;

export const phases: Suite<DocEngine>['phases'] = {
  fill,
  open: openAndRead,
  reads: read,
  'single writes': writeSingly,
};
