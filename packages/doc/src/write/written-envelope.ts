import { inspect } from 'node:util';
import type { ValueSlice } from '#kv';
import type { DocumentCodec } from '../codec/document-codec.js';
import { readHeader } from '../codec/header.js';
import type { DocumentId } from '../codec/id.js';
import { isLarge } from '../codec/size-class.js';
import type { Envelope } from '../value/value.js';
import { copyOf } from './changes.js';

/** What a write returns. Few callers read it, so a large document is decoded only when they do. */
export function writtenEnvelope(codec: DocumentCodec, id: DocumentId, stored: ValueSlice): Envelope {
  if (!isLarge(stored)) return codec.envelope(id, stored);
  let bytes: ValueSlice | undefined = copyOf(stored);
  let data: Envelope['data'];
  const { _version, _createdAt, _updatedAt } = readHeader(bytes);
  const envelope: Envelope = {
    _id: id,
    _version,
    _createdAt,
    _updatedAt,
    get data() {
      if (bytes !== undefined) [data, bytes] = [codec.decode(id, bytes), undefined];
      return data;
    },
    set data(given) {
      [data, bytes] = [given, undefined];
    },
  };
  return Object.defineProperty(envelope, inspect.custom, { value: withData });
}

/** A console would otherwise show `[Getter/Setter]`. */
function withData(this: Envelope): Envelope {
  return { ...this };
}
