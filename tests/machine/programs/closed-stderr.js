import { closeSync, readFileSync, writeSync } from 'node:fs';
import { Store } from 'varvedb/kv';

const [path] = process.argv.slice(2);
Store.open(path).close();
closeSync(2);
const store = Store.open(path);
writeSync(2, 'a warning');
store.close();
console.log(JSON.stringify(readFileSync(`${path}/LOCK`, 'utf8')));
