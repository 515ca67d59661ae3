// VarveDB's memory with default options, for a caller that never yields to the event loop:
// node bench/kv/footprint.js DIRECTORY ENTRIES
import { Store } from '../../dist/kv/src/public.js';
import { peakResident } from '../figures.js';
import { batchesOf, keyOf, shuffled, spotCheck } from './data.js';
import { writeBatch } from './engines/varvedb.js';

const [directory, entriesArgument] = process.argv.slice(2);
const count = Number(entriesArgument);

const store = Store.open(directory);
for (const batch of batchesOf(shuffled(count, 1))) writeBatch(store, batch);
for (const entry of shuffled(count, 2)) spotCheck(entry, store.get(keyOf(entry)));
store.close();
console.log(JSON.stringify([peakResident('peak resident with default options')]));
