export type { Notation } from './calls/context.js';
export { serveQueries } from './server/reader.js';
export { startStudio } from './server/server.js';
export type { Studio, StudioOptions } from './server/server.js';
