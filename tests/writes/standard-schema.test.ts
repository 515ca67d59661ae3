import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { scratchDatabase } from '../support/database.js';
import { thrownBy } from '../support/errors.js';

const zodItem = z.object({ qty: z.number().min(1) });
const valibotItem = v.object({ qty: v.pipe(v.number(), v.minValue(1)) });

describe.each([
  [
    'zod',
    {
      strict: z.strictObject({ name: z.string(), at: z.date().optional(), items: z.array(zodItem).default([]) }),
      requiredId: z.object({ _id: z.string().min(3), n: z.number().optional() }),
      optionalId: z.strictObject({ _id: z.string().min(3).optional() }),
      slow: z.object({}).refine(async () => true),
    },
  ],
  [
    'Valibot',
    {
      strict: v.strictObject({
        name: v.string(),
        at: v.optional(v.date()),
        items: v.optional(v.array(valibotItem), []),
      }),
      requiredId: v.object({ _id: v.pipe(v.string(), v.minLength(3)), n: v.optional(v.number()) }),
      optionalId: v.strictObject({ _id: v.optional(v.pipe(v.string(), v.minLength(3))) }),
      slow: v.objectAsync({}),
    },
  ],
])('a schema of %s', (_, { strict, requiredId, optionalId, slow }) => {
  test('checks every write of its object, and no other', () => {
    const db = scratchDatabase();
    const carts = db.collection('carts', { schema: strict });
    const good = { _id: 'a', name: 'Ann', at: new Date(0) };
    carts.insert(good);
    const bad = { name: 'Bo', items: [{ qty: 1 }, { qty: 0 }] };
    for (const write of [
      () => carts.insert(bad),
      () => carts.insertMany([{ name: 'Cy' }, bad]),
      () => carts.updateById('a', bad),
      () => carts.updateMany({}, { $push: { items: { $each: bad.items } } }),
      () => carts.replaceOne({}, bad),
      () => carts.upsertById('b', bad),
      () => carts.findOneAndUpdate({}, bad),
      () => carts.bulkWrite([{ insertOne: { document: bad } }]),
      () => db.runTransaction((tx) => tx.collection('carts', { schema: strict }).insert(bad)),
    ]) {
      expect(thrownBy(write)).toMatchObject({ code: 'InvalidFieldValue', field: 'items.1.qty', cause: [{}] });
    }
    const missing = { code: 'MissingRequiredField', field: 'name' };
    expect(thrownBy(() => carts.updateById('a', { $unset: ['name'] }))).toMatchObject(missing);
    expect(thrownBy(() => carts.updateById('a', { extra: 1 })).code).toBe('InvalidFieldValue');
    expect([carts.findAll(), db.getSchema('carts')]).toEqual([[good], null]);
    db.runTransaction((tx) => {
      thrownBy(() => tx.collection('carts', { schema: strict }).insert(bad));
      tx.insert('carts', bad);
    });
    expect(carts.count()).toBe(2);
  });

  test('sees the id if it names it', () => {
    const db = scratchDatabase();
    for (const schema of [requiredId, optionalId]) {
      const rows = db.collection('rows', { schema });
      rows.insert({});
      expect(thrownBy(() => rows.insert({ _id: 'x' }))).toMatchObject({ code: 'InvalidFieldValue', field: '_id' });
    }
    expect(thrownBy(() => db.collection('rows', { schema: requiredId }).insert({ n: 'x' })).field).toBe('n');
  });

  test('is refused if it is asynchronous', () => {
    const rows = scratchDatabase().collection('rows', { schema: slow });
    expect(thrownBy(() => rows.insert({})).message).toContain('asynchronous');
    expect(rows.count()).toBe(0);
  });
});

test('a JSON Schema in that place is pointed to setSchema', () => {
  expect(thrownBy(() => scratchDatabase().collection('c', { schema: { type: 'object' } })).message).toContain(
    'setSchema',
  );
});
