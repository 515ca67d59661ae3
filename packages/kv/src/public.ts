export type * from './api.js';
export { VarveError } from './errors.js';
export type { ErrorCode } from './errors.js';
export type { StoreOptions } from './options.js';
export type { Bytes } from './ordered.js';
export { Store } from './store.js';
export type { InMemoryOptions } from './handle/in-memory.js';
