import { parseExtendedJson } from '../extended-json/extended-json.js';
import type { Passage, Text } from '../input/text.js';
import { type BadRow, type Row, readRow } from '../input/rows.js';

/** Reads one document from each passage of Extended JSON. */
export function* jsonRows(text: Text, passages: Iterable<Passage | BadRow>): Generator<Row | BadRow> {
  for (const passage of passages) {
    if ('error' in passage) yield passage;
    else {
      yield readRow(passage.line, passage.text.length, () => {
        text.checkIntact(passage.text);
        return parseExtendedJson(passage.text);
      });
    }
  }
}
