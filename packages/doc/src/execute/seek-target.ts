const MAX_SHARED_BYTES = 256;
const shared = Buffer.allocUnsafeSlow(MAX_SHARED_BYTES);
const byLength: (Buffer | undefined)[] = Array.from({ length: MAX_SHARED_BYTES + 1 });

/** Room for the key of the next seek. Making a buffer for each would cost a good part of the seek. */
export function seekTarget(length: number): Buffer {
  return length > MAX_SHARED_BYTES ? Buffer.allocUnsafe(length) : (byLength[length] ??= shared.subarray(0, length));
}
