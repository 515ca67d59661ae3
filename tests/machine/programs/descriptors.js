import { closeSync, openSync } from 'node:fs';

/** Takes all but `count` of the descriptors that the process may open, and returns them. */
export function leaveDescriptors(count) {
  const taken = [];
  try {
    for (;;) taken.push(openSync(import.meta.filename, 'r'));
  } catch (error) {
    if (error.code !== 'EMFILE') throw error;
  }
  for (const fd of taken.splice(0, count)) closeSync(fd);
  return taken;
}
