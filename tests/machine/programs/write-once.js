import { existsSync } from 'node:fs';
import { Store } from '../../../dist/kv/src/public.js';

const [path] = process.argv.slice(2);
try {
  const store = Store.open(path);
  store.put('key', '');
  console.log(JSON.stringify({ lock: existsSync(`${path}/LOCK.owner`) ? 'LOCK.owner' : 'LOCK' }));
  store.close();
} catch ({ code }) {
  console.log(JSON.stringify({ code }));
}
