// `_createdAt` is a field of a document's envelope. As a path it names a field of the document, which is seldom there.

import type { Reader } from '#kv';
import type { OpenCollection } from '../catalog/open-collection.js';
import type { FilterNode } from '../filter/tree.js';
import { unguarded } from '../plan/guards.js';
import type { Order } from '../plan/order.js';

const ENVELOPE_NAMES = ['_version', '_createdAt', '_updatedAt'];

/** The names that were looked for in a collection's documents. Each costs one search, and at most one warning. */
const settled = new WeakMap<OpenCollection, Set<string>>();

type Presence = 'no documents' | 'absent' | 'present';

interface Mentions {
  readonly filter: FilterNode;
  readonly order: Order | undefined;
  readonly names: readonly string[] | undefined;
}

/** The envelope's names among the top-level fields that a request reads, if any. It allocates nothing otherwise. */
export function envelopeNamesIn({ filter, order, names }: Mentions): string[] | undefined {
  let found = inFilter(filter, undefined);
  if (order !== undefined) for (const { steps } of order.keys) found = noted(steps[0], found);
  if (names !== undefined) for (const name of names) found = noted(name, found);
  return found;
}

/** Warns, unless the collection is empty or some document has a field of that name. */
export function checkEnvelopeName(reader: Reader, collection: OpenCollection, name: string): void {
  const names = settled.get(collection) ?? new Set();
  if (names.has(name)) return;
  // The answer does not depend on this search, so a serializable transaction must not conflict over it.
  const presence = unguarded(reader, () => presenceOf(reader, collection, name));
  if (presence === 'no documents') return;
  settled.set(collection, names.add(name));
  if (presence === 'present') return;
  const stem = name.slice(1);
  process.emitWarning(
    `No document of '${collection.name}' has a field ${name}. The envelope's _${stem} is not among a document's fields, ` +
      `but filters, sorts and indexes reach it by the path $${stem}.`,
  );
}

function presenceOf(reader: Reader, collection: OpenCollection, name: string): Presence {
  const field = collection.codec.fields([name]);
  const cursor = collection.scan(reader);
  let presence: Presence = 'no documents';
  try {
    while (presence !== 'present' && cursor.next()) {
      presence = field.read(cursor)[0] === undefined ? 'absent' : 'present';
    }
  } finally {
    cursor.close();
  }
  return presence;
}

function inFilter(node: FilterNode, found: string[] | undefined): string[] | undefined {
  if (node.kind === 'condition') return noted(node.steps[0], found);
  if (node.kind === 'expression') return found;
  if (node.kind === 'not') return inFilter(node.child, found);
  for (const child of node.children) found = inFilter(child, found);
  return found;
}

function noted(name: string, found: string[] | undefined): string[] | undefined {
  return name[0] === '_' && ENVELOPE_NAMES.includes(name) ? [...(found ?? []), name] : found;
}
