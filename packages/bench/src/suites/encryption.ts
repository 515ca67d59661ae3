// The key-value race, between an encrypted store and a plain one.
export { describe, phases } from './kv/suite.js';
