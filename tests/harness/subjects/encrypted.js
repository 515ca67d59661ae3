export const KEY = Buffer.alloc(32, 'harness');

/** The same subject, in an encrypted database. */
export function encrypted(subject) {
  // The data key is stored anew, so all of a change takes place, and every handle can still open.
  const changeKey = { sync: (engine) => (engine.changeEncryptionKey(KEY), engine.sync()) };
  return {
    ...subject,
    encryptionKey: KEY,
    upkeep: [changeKey],
    open: (path, options, environment) => subject.open(path, { encryptionKey: KEY, ...options }, environment),
  };
}
