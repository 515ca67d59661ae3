import { randomNumbers } from '../../harness/random.js';

/** A person takes about 200 bytes as JSON. */
export interface Person {
  _id: string;
  name: string;
  email: string;
  city: string;
  age: number;
  score: number;
  visits: number;
  active: boolean;
  tags: string[];
  note: string;
}

export interface CityFigures {
  city: string;
  count: number;
  averageScore: number;
}

export const PAGE_LENGTH = 20;
export const CITIES: string[] = words(50, 8, 1);

const NAMES = words(2000, 6, 2);
const TAGS = words(30, 5, 3);
const NOTE_WORDS = words(5000, 6, 4);

/** The words are pronounceable, and all different. */
export function words(count: number, length: number, seed: number): string[] {
  const random = randomNumbers(seed);
  const letter = (_: unknown, at: number): string => {
    const letters = at % 2 === 0 ? 'bcdfghjklmnprstvz' : 'aeiou';
    return letters[Math.floor(random() * letters.length)];
  };
  const found = new Set<string>();
  while (found.size < count) found.add(Array.from({ length }, letter).join(''));
  return [...found];
}

/** Ids rise with the number, as generated ones do. Every other field is in no order. */
export function person(number: number): Person {
  const random = randomNumbers(Math.imul(number ^ (number >>> 7), 0x9e3779b1) >>> 0);
  const pick = (list: string[]): string => list[Math.floor(random() * list.length)];
  const [first, last] = [pick(NAMES), pick(NAMES)];
  return {
    _id: `p${String(number).padStart(11, '0')}`,
    name: `${first} ${last}`,
    email: `${first}${number}@example.com`,
    city: pick(CITIES),
    age: 18 + Math.floor(random() * 70),
    score: Math.floor(random() * 10_000) / 100,
    visits: 0,
    active: random() < 0.5,
    tags: [pick(TAGS), pick(TAGS)],
    note: `${pick(NOTE_WORDS)} ${pick(NOTE_WORDS)} ${pick(NOTE_WORDS)}`,
  };
}

/** They are parsed from JSON, as documents usually arrive, so that no engine pays for joining the pieces of their strings. */
export function people(start: number, end: number): Person[] {
  return Array.from({ length: end - start }, (_, i) => JSON.parse(JSON.stringify(person(start + i))));
}
