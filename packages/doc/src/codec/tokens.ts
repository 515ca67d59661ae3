// The first bytes of stored values: MessagePack, with msgpackr's records. See docs/format-documents.md.

/** Below it, a byte is the whole number itself. */
export const RECORD = 0x40;
/** Records from here on take a second byte. */
export const LONG_RECORD = 0x60;
export const SHORT_MAP = 0x80;
export const SHORT_ARRAY = 0x90;
export const SHORT_STRING = 0xa0;
export const NULL = 0xc0;
export const FALSE = 0xc2;
export const TRUE = 0xc3;
export const BINARY_8 = 0xc4;
export const BINARY_16 = 0xc5;
export const BINARY_32 = 0xc6;
export const EXTENSION_8 = 0xc7;
export const EXTENSION_16 = 0xc8;
export const EXTENSION_32 = 0xc9;
export const FLOAT_64 = 0xcb;
export const UINT_8 = 0xcc;
export const UINT_16 = 0xcd;
export const UINT_32 = 0xce;
export const INT_8 = 0xd0;
export const INT_16 = 0xd1;
export const INT_32 = 0xd2;
export const EXTENSION_OF_8_BYTES = 0xd7;
export const STRING_8 = 0xd9;
export const STRING_16 = 0xda;
export const STRING_32 = 0xdb;
export const ARRAY_16 = 0xdc;
export const ARRAY_32 = 0xdd;
export const MAP_16 = 0xde;
export const MAP_32 = 0xdf;
/** From here on, a byte is the whole number itself plus 256. */
export const NEGATIVE = 0xe0;

export const TIMESTAMP_TYPE = 0xff;
export const TYPED_ARRAY_TYPE = 0x74;
export const UINT8_ARRAY_KIND = 1;
