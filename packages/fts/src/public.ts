export { LANGUAGES, type Language } from './analysis/language.js';
export { tokenize } from './analysis/tokenize.js';
export type { AnalysisOptions, RankOptions, SuggestOptions } from './options.js';
export type { Highlight } from './query/highlight.js';
export { type Text, TextStore, type TextStoreOptions, type TextStorePage } from './store/text-store.js';
export type { TextHit } from './search.js';
