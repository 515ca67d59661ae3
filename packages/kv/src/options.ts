import { resolve } from 'node:path';
import { inspect, types } from 'node:util';
import type { EncryptionKey } from './api.js';
import { checkOptionNames } from './arguments.js';
import { wallClockMs } from './clock.js';
import type { Keyring } from './encryption/keyring.js';
import { VarveError } from './errors.js';
import type { FileSystem } from './fs/file-system.js';
import { nodeFileSystem } from './fs/node-file-system.js';
import { secureRandom } from './random.js';
import type { Entropy, Random } from './random.js';

const MIB = 1024 * 1024;

export interface StoreOptions {
  /**
   * `'fsync'`, the default: a returned commit survives power loss.
   * `'write'`: it survives the process being killed; power loss may take the newest commits, whole and in order.
   */
  durability?: 'fsync' | 'write';
  /** The block cache, in bytes. The default is 64 MiB. */
  cacheSize?: number;
  /** How many bytes of commits gather in memory before they become a table. The default is 16 MiB. */
  memtableSize?: number;
  /** Changes no file, opens beside a live writer and follows its commits. */
  readOnly?: boolean;
  /** Lets many processes and worker threads write. All of them must set it. */
  shared?: boolean;
  /** How long a `shared` writer waits for the others before it throws `Locked`. The default is 10,000. */
  lockTimeoutMs?: number;
  /** Keeps finished logs in this directory, for point-in-time recovery. */
  archiveDir?: string;
  /** 32 random bytes, or a passphrase. A new database is encrypted with it, and opens only with it from then on. */
  encryptionKey?: EncryptionKey | undefined;
  /** Gives the handle that this thread has open on the same directory, if there is one, as after a hot reload. */
  reuse?: boolean;
  /** Told of a failed flush or compaction. The default emits a process warning. */
  onError?: (error: VarveError) => void;
}

/** The shape of tables and levels. It follows from `memtableSize`, so that a small one exercises every level. */
export interface Tuning {
  /** At most 32 KiB: offsets within a block have 16 bits. */
  blockBytes: number;
  tableBytes: number;
  /** The target size of level 1. Each deeper level holds `levelGrowth` times more. */
  levelBytes: number;
  levelGrowth: number;
  /** Level 0 is compacted at this many tables. */
  level0Tables: number;
  /** Flushes, and in the end writes, wait at this many. */
  level0StallTables: number;
  /** Past this many, tables are rewritten only to retire range tombstones. */
  maxRangeTombstones: number;
  /** A process that may open few files keeps fewer. */
  maxOpenTables: number;
  /** Tables' indexes and filters may take this much memory, or half the size of the cache if that is more. */
  indexBytes: number;
  /** After compacting this much, a shared handle lets the others flush. */
  jobTurnBytes: number;
  /** Closing flushes a log longer than this, so that the next open is quick. See `isWorthFlushing`. */
  flushOnCloseBytes: number;
  /** The least space that is set aside for deleting on a full disk. At 0, the default of a simulation, none is. */
  reserveBytes: number;
  /** One commit of an index build covers at most this many documents. */
  buildChunkDocuments: number;
}

/** What the crash harness and tests replace. */
export interface Environment {
  /** With one, jobs run inline, since a worker cannot share it. */
  fs?: FileSystem;
  now?: () => number;
  /** The source of every id, salt and name that reaches the disk. */
  random?: Random;
  /** The source of every data key, and of the salts and nonces of encryption. */
  entropy?: Entropy;
  /** The data key of the databases that a restore or a repair makes and opens. */
  keyring?: Keyring;
  tuning?: Partial<Tuning>;
  /** The option's default, which also holds for the handles that a restore opens. */
  memtableSize?: number;
  /** Runs jobs inline, this many steps before each commit. At 0 they run only when a caller waits for them. */
  inlineSteps?: number;
}

export interface Settings extends Required<Omit<StoreOptions, 'archiveDir' | 'encryptionKey'>> {
  directory: string;
  archiveDir: string | undefined;
  fs: FileSystem;
  now: () => number;
  random: Random;
  entropy: Entropy | undefined;
  /** Only until the database is open. */
  encryptionKey: EncryptionKey | undefined;
  /** Once the database is open, this is set if and only if it is encrypted. */
  keyring: Keyring | undefined;
  tuning: Tuning;
  inlineSteps: number | undefined;
}

type Rule = [expectation: string, accepts: (value: unknown) => boolean];

const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean'];
const PATH: Rule = ['a path', (value) => typeof value === 'string' && value !== '' && !value.includes('\0')];

function wholeNumber(unit: string, least: number, most: number): Rule {
  return [
    `a whole number of ${unit} from ${least} to ${most}`,
    (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  ];
}

const RULES: Record<Exclude<keyof StoreOptions, 'encryptionKey'>, Rule> = {
  durability: ["'fsync' or 'write'", (value) => value === 'fsync' || value === 'write'],
  cacheSize: wholeNumber('bytes', 0, 2 ** 40),
  memtableSize: wholeNumber('bytes', 1, 512 * MIB),
  readOnly: BOOLEAN,
  shared: BOOLEAN,
  lockTimeoutMs: wholeNumber('milliseconds', 0, 2 ** 31),
  archiveDir: PATH,
  reuse: BOOLEAN,
  onError: ['a function', (value) => typeof value === 'function'],
};

export const OPTION_NAMES: string[] = [...Object.keys(RULES), 'encryptionKey'];

function check(name: string, value: unknown, [expectation, accepts]: Rule): void {
  if (!accepts(value))
    throw new VarveError('InvalidArgument', `${name} must be ${expectation}, not ${inspect(value)}.`);
}

export function checkPath(name: string, path: unknown): void {
  check(name, path, PATH);
}

/** Unlike the other checks, it never shows the value. */
export function checkEncryptionKey(name: string, key: unknown): void {
  const fault = faultOfKey(key);
  if (fault) throw new VarveError('InvalidArgument', `${name} must be 32 bytes or a passphrase, not ${fault}.`);
}

function faultOfKey(key: unknown): string | undefined {
  if (types.isUint8Array(key)) return key.length === 32 ? undefined : `${key.length} bytes`;
  if (key === undefined || key === null) return String(key);
  if (typeof key !== 'string') return `a value of type ${typeof key}`;
  if (key === '') return 'an empty string';
  // In UTF-8, they would all become one character.
  return Buffer.from(key).toString() === key ? undefined : 'a string with a lone surrogate';
}

export function resolveSettings(directory: string, options: StoreOptions, environment: Environment): Settings {
  checkPath("The database's location", directory);
  checkOptionNames(options, OPTION_NAMES);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || name === 'encryptionKey') continue;
    check(`The option ${name}`, value, RULES[name as keyof typeof RULES]);
  }
  const { encryptionKey } = options;
  const { entropy, keyring } = environment;
  if (encryptionKey !== undefined) checkEncryptionKey('The option encryptionKey', encryptionKey);
  const memtableSize = options.memtableSize ?? environment.memtableSize ?? 16 * MIB;
  const tableBytes = Math.min(Math.max(memtableSize >> 1, 2048), 8 * MIB);
  return {
    directory: resolve(directory),
    durability: options.durability ?? 'fsync',
    cacheSize: options.cacheSize ?? 64 * MIB,
    memtableSize,
    readOnly: options.readOnly ?? false,
    shared: options.shared ?? false,
    reuse: options.reuse ?? false,
    lockTimeoutMs: options.lockTimeoutMs ?? 10_000,
    archiveDir: options.archiveDir && resolve(options.archiveDir),
    onError: options.onError ?? ((error): void => process.emitWarning(error)),
    fs: environment.fs ?? nodeFileSystem,
    now: environment.now ?? wallClockMs,
    random: environment.random ?? secureRandom,
    entropy,
    encryptionKey,
    keyring,
    inlineSteps: environment.inlineSteps ?? (environment.fs && Infinity),
    tuning: {
      // Starting the cipher costs as much as decrypting 10 KiB, and each block starts it.
      blockBytes: encryptionKey || keyring ? 8192 : 4096,
      tableBytes,
      levelBytes: Math.max(memtableSize * 4, tableBytes * 8),
      levelGrowth: 10,
      level0Tables: 4,
      level0StallTables: 12,
      maxRangeTombstones: 256,
      maxOpenTables: 4096,
      indexBytes: 256 * MIB,
      jobTurnBytes: 32 * MIB,
      flushOnCloseBytes: 512 * 1024,
      reserveBytes: environment.fs ? 0 : 128 * 1024,
      buildChunkDocuments: 4096,
      ...environment.tuning,
    },
  };
}
