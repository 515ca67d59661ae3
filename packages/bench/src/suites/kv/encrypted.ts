import type { KvOptions, KvStore } from './suite.js';
import { openStore } from './varvedb.js';

const KEY = Buffer.alloc(32, 'benchmark');

export function open(directory: string, options: KvOptions): KvStore {
  return openStore(directory, options, KEY);
}
