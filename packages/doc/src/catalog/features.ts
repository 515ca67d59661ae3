// Keeps the format mark in step with the definitions of the collections.
import type { Writer } from '#kv';
import { collectionNames, readDefinition } from './catalog.js';
import { type CollectionDefinition, indexesOf } from './definition.js';
import { type Feature, isFeature, markFeature } from './format.js';

/** A property of a definition, or of one of its indexes, uses the feature of its name. */
export function featuresOf(collection: CollectionDefinition | undefined): Feature[] {
  if (collection === undefined) return [];
  const indexes = indexesOf(collection).map(({ definition }) => definition);
  const names = [collection, ...indexes].flatMap((part: { settings?: { version: number }; id: number }) =>
    part.settings ? [...Object.keys(part), `textFormat${part.settings.version}`] : Object.keys(part),
  );
  return names.filter(isFeature);
}

/** For the commit hook, once it has stored the changed definitions, which used the features `before` and use `after`. */
export function markChangedFeatures(latest: Writer, before: readonly Feature[], after: readonly Feature[]): void {
  for (const feature of after) markFeature(latest, feature, { isUsed: true });
  for (const feature of new Set(before)) {
    if (after.includes(feature)) continue;
    const isUsed = collectionNames(latest).some((name) =>
      featuresOf(JSON.parse(readDefinition(latest, name)!)).includes(feature),
    );
    markFeature(latest, feature, { isUsed });
  }
}
