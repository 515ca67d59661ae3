export type { Notation } from './calls/context.js';
export { startStudio } from './server/server.js';
export type { Studio, StudioOptions } from './server/server.js';
