import type { Unpackr } from 'msgpackr';
import { VarveError, load, messageOf } from '../../../kv/src/index.js';
import type { Shape } from './shapes.js';
import { MARKED_STRING_TYPE } from './tokens.js';
import type { Value } from './value.js';

type Msgpackr = typeof import('msgpackr');
/** msgpackr keeps its compiled reader on the list of names. */
type Structure = string[] & { highByte?: number };

let msgpackr: Msgpackr | undefined;

function loadMsgpackr(): Msgpackr {
  const library: Msgpackr = load('msgpackr');
  library.addExtension({ type: MARKED_STRING_TYPE, unpack: (bytes) => bytes.toString() });
  return library;
}

// Values are decoded from a copy: the engine's bytes may be shared memory, which msgpackr's addon cannot read.
const scratch = Buffer.allocUnsafeSlow(16 * 1024);
const LOOP_BYTES = 48;

/** Turns stored bytes into values that the caller owns. */
export class Decoder {
  private readonly shapes: readonly Shape[];
  private readonly structures: Structure[] = [];
  private unpackr: Unpackr | undefined;

  /** Follows `shapes` as it grows. */
  constructor(shapes: readonly Shape[]) {
    this.shapes = shapes;
  }

  decode(bytes: Buffer, start: number, end: number): Value {
    if (this.unpackr === undefined || this.structures.length < this.shapes.length) this.unpackr = this.learnShapes();
    const length = end - start;
    const copy = length <= scratch.length ? scratch : Buffer.allocUnsafeSlow(length);
    if (length > LOOP_BYTES) copy.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, length));
    else for (let i = 0; i < length; i++) copy[i] = bytes[start + i];
    try {
      return this.unpackr.unpack(copy, length);
    } catch (cause) {
      throw unreadable(messageOf(cause), cause);
    }
  }

  private learnShapes(): Unpackr {
    const { structures, shapes } = this;
    for (let number = structures.length; number < shapes.length; number++) {
      const structure: Structure = [...shapes[number]];
      if (number >= 32) structure.highByte = (number >> 5) - 1;
      structures.push(structure);
    }
    msgpackr ??= loadMsgpackr();
    return new msgpackr.Unpackr({ structures, mapsAsObjects: true, copyBuffers: true });
  }
}

export function unreadable(problem: string, cause?: unknown): VarveError {
  return new VarveError('SerializationError', `A stored document cannot be read: ${problem}. Run db.verify().`, {
    cause,
  });
}
