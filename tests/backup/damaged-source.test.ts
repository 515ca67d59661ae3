import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { FOOTER_BYTES, decodeFooter } from '../../packages/kv/src/table/footer.js';
import { FRAME_HEADER_BYTES } from '../../packages/kv/src/table/frame.js';
import { thrownBy } from '../support/errors.js';
import { fileIn, sample } from './sample.js';

it.each(['filterOffset', 'indexOffset'])('no backup is made of a table that is damaged at its %s', (part) => {
  const { db, at } = sample({}, 2);
  const table = fileIn(at('db'), '.table');
  const bytes = readFileSync(table);
  bytes[decodeFooter(bytes.subarray(-FOOTER_BYTES), table, 0)[part] + FRAME_HEADER_BYTES] ^= 1;
  writeFileSync(table, bytes);
  expect(thrownBy(() => db.backup(at('full')))).toMatchObject({ code: 'Corruption', file: table });
});
