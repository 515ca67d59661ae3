// A preload that takes away every accelerator: addons, WebAssembly, and the shared memory that the worker needs.
process.dlopen = () => {
  throw new Error('invalid ELF header');
};
delete globalThis.WebAssembly;
delete globalThis.SharedArrayBuffer;
