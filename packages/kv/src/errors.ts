export type ErrorCode =
  | 'CollectionNotFound'
  | 'CollectionExists'
  | 'DocumentNotFound'
  | 'IndexNotFound'
  | 'IndexExists'
  | 'InvalidDocumentId'
  | 'InvalidQuery'
  | 'InvalidArgument'
  | 'UniqueConstraintViolation'
  | 'MissingRequiredField'
  | 'InvalidFieldValue'
  | 'VersionMismatch'
  | 'TransactionConflict'
  | 'TransactionClosed'
  | 'ChangesExpired'
  | 'SerializationError'
  | 'LimitExceeded'
  | 'ReadOnly'
  | 'Closed'
  | 'Locked'
  | 'Corruption'
  | 'UnsupportedFormat'
  | 'WrongEncryptionKey'
  | 'StorageError';

/** What to do about an error. A program with commands or buttons of its own can word the `action` for itself. */
export interface Advice {
  readonly action:
    | 'checkPath'
    | 'chooseTextIndex'
    | 'closeOtherWriter'
    | 'createTextIndex'
    | 'enableChanges'
    | 'encrypt'
    | 'listBackup'
    | 'listCollections'
    | 'listIndexes'
    | 'overwrite'
    | 'passFlags'
    | 'passKey'
    | 'repair'
    | 'restore'
    | 'restoreChain'
    | 'shareOtherWriter'
    | 'skipValidation'
    | 'useAnotherValue'
    | 'verify';
  /** The sentences with which the message ends. */
  readonly text: string;
  /** What the action can be taken with, such as the names of indexes. */
  readonly choices?: readonly string[];
}

export interface ErrorDetails {
  cause?: unknown;
  /** Its text is added to the message. */
  advice?: Advice;
  field?: string;
  value?: unknown;
  reason?: string;
  expected?: number;
  actual?: number;
  position?: number;
  file?: string;
  offset?: number;
}

/** The same in every copy of the library, and in every realm. */
const BRAND = Symbol.for('varvedb.error');

/** Every error that VarveDB throws. Branch on `code`: it is stable, and messages are not. */
export class VarveError extends Error {
  override readonly name: string = 'VarveError';
  readonly code: ErrorCode;
  /** What to do, where a call or an option would help. */
  declare readonly advice?: Advice;
  /** The path of the field at fault: `UniqueConstraintViolation`, `MissingRequiredField`, `InvalidFieldValue`. */
  declare readonly field?: string;
  /** The repeated value: `UniqueConstraintViolation`. */
  declare readonly value?: unknown;
  /** What is wrong with the value: `InvalidFieldValue`. */
  declare readonly reason?: string;
  /** The version that the caller named: `VersionMismatch`. */
  declare readonly expected?: number;
  /** The version that is stored: `VersionMismatch`. */
  declare readonly actual?: number;
  /** Where a text filter stops making sense: `InvalidQuery`. */
  declare readonly position?: number;
  /** The damaged file: `Corruption`. */
  declare readonly file?: string;
  /** Where in the file the damage was noticed: `Corruption`. */
  declare readonly offset?: number;

  /**
   * Each of the details becomes a field of the error.
   * @example new VarveError('InvalidFieldValue', 'The age is negative.', { field: 'age' }).field; // => 'age'
   */
  constructor(code: ErrorCode, message: string, { cause, ...details }: ErrorDetails = {}) {
    super(details.advice ? `${message} ${details.advice.text}` : message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, details);
  }

  /**
   * The message without its advice.
   * @example new VarveError('Locked', 'It is open.', { advice: { action: 'closeOtherWriter', text: 'Close it.' } }).problem; // => 'It is open.'
   */
  get problem(): string {
    const text = this.advice?.text;
    return text !== undefined && this.message.endsWith(text) ? this.message.slice(0, -text.length - 1) : this.message;
  }

  // Makes `instanceof` hold for the errors of other copies of the library. A subclass keeps the usual test.
  static {
    Object.defineProperty(this.prototype, BRAND, { value: true });
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: unknown, value: unknown): boolean {
        if (this !== VarveError) return Function.prototype[Symbol.hasInstance].call(this, value);
        return typeof value === 'object' && value !== null && BRAND in value;
      },
    });
  }
}

export function corruption(file: string, offset: number, problem: string, cause?: unknown): VarveError {
  const advice: Advice = { action: 'repair', text: 'Restore a backup, or save what is readable with Database.repair.' };
  return new VarveError('Corruption', `${file} is damaged at byte ${offset}: ${problem}.`, {
    file,
    offset,
    cause,
    advice,
  });
}

const forgeries = new WeakSet<object>();

/** For bytes whose checksum holds, and which were not written there with the database's key. */
export function forgery(file: string, offset: number, what: string): VarveError {
  const error = corruption(file, offset, `${what} was altered, or belongs to a database with another key or none`);
  forgeries.add(error);
  return error;
}

export function isForgery(error: unknown): boolean {
  return forgeries.has(error as object);
}

/** Wraps what the operating system threw. A `VarveError` passes through. */
export function storageError(action: string, cause: unknown): VarveError {
  if (cause instanceof VarveError) return cause;
  return new VarveError('StorageError', `Could not ${action}: ${messageOf(cause)}`, { cause });
}

export function messageOf(error: unknown): string {
  return (error as Partial<Error> | undefined)?.message ?? String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
