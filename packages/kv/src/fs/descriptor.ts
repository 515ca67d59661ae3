import fs from 'node:fs';

/** A descriptor is free even if closing it fails, and whatever had to be durable has had a sync of its own. */
export function closeDescriptor(fd: number): void {
  try {
    fs.closeSync(fd);
  } catch {
    // Thrown on, it would keep the caller from releasing its other files and locks.
  }
}
