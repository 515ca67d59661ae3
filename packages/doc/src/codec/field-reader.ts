import type { ValueSlice } from '#kv';
import type { Decoder } from './decoder.js';
import { readHeader, skipHeader } from './header.js';
import { float64At, int32At } from './numbers.js';
import { PathTree, isFieldName } from './path-tree.js';
import type { Shape } from './shapes.js';
import { readShortText } from '../value/short-text.js';
import { countAt, recordNumber, skipToken, skipValues, textEnd, textStart } from './skip.js';
import * as token from './tokens.js';
import { unreadable } from './unreadable.js';
import type { Fields, Value } from '../value/value.js';
import { envelopeValue, isEnvelopeName } from '../value/envelope-paths.js';

/** Where the wanted fields lie in one shape: pairs of (values to skip before it, place in the result). */
type Route = number[];

/** Reads some top-level fields from stored bytes, and steps over the rest. */
export class FieldReader {
  private readonly names: readonly string[];
  private readonly shapes: readonly Shape[];
  private readonly decoder: Decoder;
  private readonly routes: (Route | undefined)[] = [];
  private readonly values: (Value | undefined)[];
  /** The places of the names that stand for fields of the envelope. */
  private readonly envelopeSlots: number[] = [];
  private tree: PathTree | undefined;

  constructor(names: readonly string[], shapes: readonly Shape[], decoder: Decoder) {
    this.names = names;
    this.shapes = shapes;
    this.decoder = decoder;
    this.values = names.map(() => undefined);
    for (let i = 0; i < names.length; i++) if (isEnvelopeName(names[i])) this.envelopeSlots.push(i);
  }

  /** The values in the order of the names, undefined where missing. The next call reuses the array. */
  read(stored: ValueSlice): (Value | undefined)[] {
    const { valueBytes: bytes, valueStart } = stored;
    const { values } = this;
    for (let i = 0; i < values.length; i++) values[i] = undefined;
    if (this.envelopeSlots.length > 0) this.readEnvelope(stored);
    const start = skipHeader(bytes, valueStart);
    let at = skipToken(bytes, start);
    if (bytes[start] >= token.SHORT_MAP) return this.readMap(bytes, at, countAt(bytes, start));
    const number = recordNumber(bytes, start);
    const route = (this.routes[number] ??= this.route(number));
    for (let i = 0; i < route.length; i += 2) {
      at = skipValues(bytes, at, route[i], this.shapes);
      values[route[i + 1]] = this.value(bytes, at);
    }
    return values;
  }

  /** Adds the fields other than `_id` to `fields`, in the order in which the document has them. */
  readInto(fields: Fields, stored: ValueSlice): Fields {
    const { valueBytes: bytes, valueStart, valueEnd } = stored;
    const { names } = this;
    const start = skipHeader(bytes, valueStart);
    if (bytes[start] >= token.SHORT_MAP) {
      const whole = Object.entries(this.decoder.decode(bytes, start, valueEnd) as Fields);
      for (const [name, value] of whole) if (name !== '_id' && names.includes(name)) fields[name] = value;
      return fields;
    }
    const values = this.read(stored);
    const route = this.routes[recordNumber(bytes, start)]!;
    for (let i = 1; i < route.length; i += 2)
      if (names[route[i]] !== '_id') fields[names[route[i]]] = values[route[i]]!;
    return fields;
  }

  private readEnvelope(stored: ValueSlice): void {
    const header = readHeader(stored);
    for (const slot of this.envelopeSlots) this.values[slot] = envelopeValue(this.names[slot], header);
  }

  private route(shapeNumber: number): Route {
    const shape = this.shapes[shapeNumber];
    if (shape === undefined) throw unreadable(`its shape ${shapeNumber} is unknown`);
    const route: Route = [];
    let previous = 0;
    shape.forEach((name, position) => {
      this.names.forEach((wanted, place) => {
        if (wanted !== name) return;
        route.push(position - previous, place);
        previous = position;
      });
    });
    return route;
  }

  /** It decodes only the names that are wanted, since a document that is used as a map has thousands. */
  private readMap(bytes: Buffer, at: number, count: number): (Value | undefined)[] {
    const { names, values, shapes } = this;
    const tree = (this.tree ??= PathTree.of(names.filter(isFieldName).map((name) => [name]))!);
    for (let i = 0, wanted = tree.branches.length; i < count && wanted > 0; i++) {
      const nameEnd = textEnd(bytes, at);
      const branch = tree.branchAt(bytes, textStart(bytes, at), nameEnd);
      if (branch !== undefined) {
        wanted--;
        for (let place = names.indexOf(branch.name); place >= 0; place = names.indexOf(branch.name, place + 1))
          values[place] = this.value(bytes, nameEnd);
      }
      at = skipValues(bytes, nameEnd, 1, shapes);
    }
    return values;
  }

  /** Reads the common scalars itself, since starting the decoder would cost more than they do. */
  private value(bytes: Buffer, at: number): Value {
    const first = bytes[at];
    if (first < token.RECORD) return first;
    if (first >= token.SHORT_STRING && first < token.NULL) {
      return readShortText(bytes, at + 1, first - token.SHORT_STRING);
    }
    switch (first) {
      case token.NULL:
        return null;
      case token.FALSE:
        return false;
      case token.TRUE:
        return true;
      case token.UINT_8:
        return bytes[at + 1];
      case token.UINT_16:
        return (bytes[at + 1] << 8) | bytes[at + 2];
      case token.UINT_32:
        return int32At(bytes, at + 1) >>> 0;
      case token.FLOAT_64:
        return float64At(bytes, at + 1);
      case token.STRING_8:
        return bytes.toString('utf8', at + 2, at + 2 + bytes[at + 1]);
      default:
        return this.decoder.decode(bytes, at, skipValues(bytes, at, 1, this.shapes));
    }
  }
}
