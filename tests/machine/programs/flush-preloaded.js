const { store } = globalThis;
store.put('key', '');
store.flush();
console.log(JSON.stringify({ mode: store.stats().backgroundMode }));
store.close();
