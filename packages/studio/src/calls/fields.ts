import type { AnswerOf, RequestOf } from '../protocol.js';
import type { Fields } from '../values/shown.js';
import { survey } from '../values/survey.js';
import type { Context } from './context.js';

const SAMPLE_SIZE = 1000;
/** A sample of large documents ends once it has this much JSON. */
const SAMPLE_LENGTH = 64 * 1024 * 1024;

export function fields(context: Context, { collection }: RequestOf<'fields'>): AnswerOf<'fields'> {
  const documents = sample(context, collection);
  return { sampled: documents.length, ...survey(documents, context.notation.stringify) };
}

/** Takes one document at random from each of equal runs of ids. Stepping over the others decodes none of them. */
function sample({ db, notation }: Context, name: string): Fields[] {
  const collection = db.collection(name);
  const count = collection.count();
  const size = Math.min(count, SAMPLE_SIZE);
  const startOf = (run: number): number => Math.floor((run * count) / size);
  const documents: Fields[] = [];
  let rest = collection.query();
  for (let run = 0, passed = 0, length = 0; run < size && length < SAMPLE_LENGTH; run++) {
    const position = startOf(run) + Math.floor(Math.random() * (startOf(run + 1) - startOf(run)));
    const document = rest.skip(position - passed).first();
    if (document === null) break;
    documents.push(document as Fields);
    length += notation.stringify(document).length;
    passed = position + 1;
    rest = collection.query({ _id: { $gt: document._id } });
  }
  return documents;
}
