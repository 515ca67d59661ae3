// Compiled as both kinds of module, and never run. A line under @ts-expect-error fails the test if it compiles.
import type { AbstractLevel } from 'abstract-level';
import { Database, type Document, type VarveError } from 'varvedb';
import { tokenize } from 'varvedb/fts';
import { Store } from 'varvedb/kv';
import { VarveLevel } from 'varvedb/level';

interface User extends Document {
  name: string;
}

const users = Database.open('db').collection<User>('users');
export const name: string | undefined = users.findOne({ name: 'Ann' })?.name;
export const value: Buffer | undefined = Store.open('kv').get('key');
export const words: string[] = tokenize('text');
export const codeOf = (error: VarveError): string => error.code;
// @ts-expect-error
users.insert({ name: 7 });
// @ts-expect-error
Store.open('kv', { durability: 'never' });
// @ts-expect-error
tokenize(7);

const level = new VarveLevel<string, User>('level', { valueEncoding: 'json', errorIfExists: true, cacheSize: 1 });
export const anyLevel: AbstractLevel<string | Buffer | Uint8Array, string, User> = level;
export const text: string | undefined = new VarveLevel('level').getSync('key');
export const user: Promise<User | undefined> = level.get('ann', { snapshot: level.snapshot() });
export const entries: Promise<[string, User][]> = level.iterator({ gte: 'a' }).all();
export const visits = level.sublevel<string, number>('visits', { valueEncoding: 'json' });
level.put('ann', { _id: 'ann', name: 'Ann' }, { sync: true });
level.put('raw', Buffer.of(1), { valueEncoding: 'buffer', sync: true });
level.batch([{ type: 'del', key: 'ann' }], { sync: true });
level.batch<string, number>([{ type: 'put', sublevel: visits, key: 'ann', value: 1 }], {});
level.batch().del('ann').write({ sync: true });
// @ts-expect-error
level.put('ann', 7);
// @ts-expect-error
level.del('ann', { sync: 'yes' });
// @ts-expect-error
new VarveLevel('level', { durability: 'never' });
