// Gives rows the ids that `--id` names, and tells afterwards where the ids came from.

import type { Value } from '#doc';
import { isFields } from '../extended-json/extended-json.js';
import { type Notify, adviseOneOf } from '../input/advice.js';
import { type BadRow, type Row, type Source, asId, badRow } from '../input/rows.js';
import { plural } from '../terminal/figures.js';

const ID_LIKE = /^[_$ ]*(?:id|oid|uuid|guid|key|pk|objectid)$/i;

export class Ids {
  readonly #field: string | undefined;
  #names: readonly string[] | undefined;
  #givenCount = 0;
  #generatedCount = 0;

  constructor({ columnNames }: Source, field: string | undefined) {
    this.#field = field === '_id' ? undefined : field;
    this.#names = columnNames;
  }

  *assign(rows: Iterable<Row | BadRow>): Generator<Row | BadRow> {
    for (const given of rows) {
      const row = 'error' in given || this.#field === undefined ? given : withId(given, this.#field);
      if (!('error' in row)) {
        this.#names ??= Object.keys(row.document);
        if (row.document._id === undefined) this.#generatedCount++;
        else this.#givenCount++;
      }
      yield row;
    }
  }

  describe(): string {
    if (this.#givenCount === 0) return this.#generatedCount > 0 ? 'none, so ids are generated' : 'none';
    const rest = this.#generatedCount > 0 ? `, and generated for ${plural(this.#generatedCount, 'row')}` : '';
    return `${this.#field ?? '_id'}${rest}`;
  }

  /** Warns where the user seems to expect ids that the rows do not have. */
  tell({ upsert }: { upsert?: boolean }, notify: Notify): void {
    if (this.#generatedCount === 0) return;
    const candidates =
      this.#givenCount > 0 ? [] : (this.#names ?? []).filter((name) => ID_LIKE.test(name) && name !== '_id');
    const advice =
      candidates.length > 0 ? adviseOneOf('To take the ids from the file, pass', '--id', candidates) : undefined;
    const subject =
      this.#givenCount === 0 ? 'No row has an _id' : `There is no _id in ${plural(this.#generatedCount, 'row')}`;
    if (upsert)
      notify(
        `${subject}, and --upsert replaces nothing with such a row.${advice ? '' : ' --id names a field that holds the ids.'}`,
        advice,
      );
    else if (candidates.some((name) => name.toLowerCase() === '_id')) notify(`${subject}, in small letters.`, advice);
  }
}

function withId(row: Row, field: string): Row | BadRow {
  const { document, line, chosenId } = row;
  const found = chosenId === undefined ? valueAt(document, field) : chosenId;
  if (found === undefined || found === null) return badRow(line, `The row has no '${field}', which --id names.`);
  const id = asId(found);
  if (document._id !== undefined && document._id !== id)
    return badRow(line, 'The row has an _id of its own, which --id would replace.');
  return { ...row, document: { _id: id, ...document } };
}

function valueAt(document: Row['document'], path: string): Value | undefined {
  const steps = Object.hasOwn(document, path) ? [path] : path.split('.');
  return steps.reduce<Value | undefined>(
    (parent, step) => (isFields(parent) && Object.hasOwn(parent, step) ? parent[step] : undefined),
    document,
  );
}
