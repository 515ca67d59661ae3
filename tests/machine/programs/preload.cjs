const { Store } = require('../../../dist/kv/src/public.js');

globalThis.store = Store.open(process.env.DATABASE);
