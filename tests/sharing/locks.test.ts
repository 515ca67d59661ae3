import { expect, it } from 'vitest';
import { Engine } from '../../packages/kv/src/index.js';
import { Store } from '../../packages/kv/src/public.js';
import { thrownBy } from '../support/errors.js';
import { scratchDirectory } from '../support/scratch.js';

it('refuses to mix shared and exclusive writers, and says what to set', () => {
  const path = scratchDirectory();
  for (const shared of [true, false]) {
    const first = Store.open(path, { shared });
    expect(thrownBy(() => Store.open(path, { shared: !shared }))).toMatchObject({
      code: 'Locked',
      message: expect.stringContaining(shared ? 'shared: true } here' : 'shared: true } on that writer'),
    });
    first.close();
  }
});

it('ends a wait for the commit lock in Locked', () => {
  const path = scratchDirectory();
  const holder = Engine.open(path, { shared: true });
  const waiter = Store.open(path, { shared: true, lockTimeoutMs: 20 });
  holder.exclusively(() => expect(thrownBy(() => waiter.put('a', '1')).code).toBe('Locked'));
  waiter.put('a', '2');
  expect(String(holder.latest().get('a'))).toBe('2');
  holder.close();
  waiter.close();
});
