export type { VarveLevelOpenOptions, VarveLevelOptions, VarveLevelWriteOptions } from './api.js';
export { VarveLevel } from './varve-level.js';
