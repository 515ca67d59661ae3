export { VarveError, codeOf, corruption, messageOf, storageError } from './errors.js';
export type { ErrorCode, ErrorDetails } from './errors.js';
export type { File, FileLock, FileSystem, LockMode, OpenMode, SyncPoint } from './fs/file-system.js';
export { load } from './load.js';
export type { Bounds, Bytes, Cursor, Reader, ValueSlice, Writer } from './ordered.js';
