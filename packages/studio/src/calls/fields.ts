import { VarveError } from '#doc';
import type { AnswerOf, RequestOf } from '../protocol.js';
import type { Fields } from '../values/shown.js';
import { survey } from '../values/survey.js';
import type { Context } from './context.js';

const SAMPLE_SIZE = 1000;

export async function fields(context: Context, { collection }: RequestOf<'fields'>): Promise<AnswerOf<'fields'>> {
  const documents = await sample(context, collection, SAMPLE_SIZE);
  return { sampled: documents.length, ...survey(documents, context.notation.stringify) };
}

/** Takes fewer of documents that are too large for a pipeline to hold so many. */
async function sample(context: Context, collection: string, size: number): Promise<Fields[]> {
  const { db, signal } = context;
  try {
    return await db
      .collection(collection)
      .aggregate([{ $sample: { size } }])
      .executeAsync<Fields>({ signal });
  } catch (error) {
    if (size === 1 || !(error instanceof VarveError) || error.code !== 'LimitExceeded') throw error;
    return sample(context, collection, size / 10);
  }
}
