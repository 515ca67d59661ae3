export type { TextVersion } from './analysis/analyser.js';
export type { Texts } from './analysis/token.js';
export { RANK_OPTIONS, checkAnalysis } from './options.js';
export type { TextChange } from './postings/chunk.js';
export * from './public.js';
export { TEXT_FORMAT_VERSION, checkTextFormat, isKnownTextFormat } from './format.js';
export { SCORINGS } from './scoring/formulas.js';
export type { Documents } from './search.js';
export { type Backlog, TextIndex } from './text-index.js';
