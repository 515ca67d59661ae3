import { readdirSync, rmSync } from 'node:fs';
import { Store } from 'varvedb/kv';

const [path] = process.argv.slice(2);
const first = Store.open(path);
first.put('first', '');
for (const name of readdirSync(path)) if (name.startsWith('LOCK.by.')) rmSync(`${path}/${name}`);
const second = Store.open(path);
second.put('second', '');
const codes = [];
for (const use of [() => first.put('late', ''), () => first.close()]) {
  try {
    use();
  } catch ({ code }) {
    codes.push(code);
  }
}
second.close();
console.log(JSON.stringify(codes));
