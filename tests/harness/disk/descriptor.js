import { setImmediate } from 'node:timers';
import { systemError } from './simulated-tree.js';

const SHORT_WRITE_SHARE = 0.08;

/** Counts something as open in `process`, and returns the function that closes it. */
function opened(process, onClose) {
  let isOpen = true;
  process.openCount++;
  return () => {
    if (isOpen) process.openCount--;
    isOpen = false;
    onClose?.();
  };
}

function tryLock(hold, mode) {
  if (hold.process.isDead) throw systemError('EIO');
  hold.mode = mode;
  return hold.process.machine.tryLock(hold);
}

/** The engine's `FileLock`. */
export function lockDescriptor(process, file, path) {
  const { machine } = process;
  const hold = { file, process, mode: undefined };
  const release = () => machine.unlock(hold);
  return {
    tryAcquire: (mode) => tryLock(hold, mode),
    release,
    identify: () => ({ path, id: machine.idOf(file) }),
    close: opened(process, release),
  };
}

/** The engine's `Directory`. */
export function directoryDescriptor(process, directory, path) {
  const { machine } = process;
  return {
    sync(point) {
      process.enter({ name: 'syncDirectory', path, point, changes: true });
      if (point !== machine.omitted) machine.tree.sync(directory);
    },
    close: opened(process),
  };
}

/** The engine's `File`. Its methods are its own properties, so that a test can spread it and replace one. */
export function fileDescriptor(process, file, path, mode) {
  const { machine } = process;
  const hold = { file, process, mode: undefined };
  let isClosed = false;
  let seenFailedSyncs = file.failedSyncs;

  function enter(call, code, beforeFailing) {
    if (isClosed || (mode === 'read' && call.changes && call.name !== 'sync')) throw systemError('EBADF');
    process.enter(call, code, beforeFailing);
  }

  function write(source, start, length, at) {
    const bytes = source.subarray(start, start + length);
    const store = (wanted) => {
      const count = Math.max(0, Math.min(wanted, file.bytes.length + machine.freeBytes - at));
      if (count > 0) file.write(count < length ? bytes.subarray(0, count) : bytes, at);
      return count;
    };
    const half = Math.ceil(length / 2);
    enter({ name: 'write', path, bytes, changes: true }, 'ENOSPC', () => store(half));
    const count = store(machine.random() < SHORT_WRITE_SHARE ? half : length);
    if (count === 0 && length > 0) throw systemError('ENOSPC');
    return count;
  }

  function sync(point) {
    enter({ name: 'sync', path, point, changes: true }, 'EIO', () => {
      if (!process.isDead) file.failSync();
      seenFailedSyncs = file.failedSyncs;
    });
    if (point !== machine.omitted) file.sync();
    // As on Linux, each descriptor that was open at a failure hears of it once.
    const hasNews = seenFailedSyncs < file.failedSyncs;
    seenFailedSyncs = file.failedSyncs;
    if (hasNews) throw systemError('EIO');
  }

  return {
    read(target, start, length, at) {
      enter({ name: 'read', path });
      return at < file.bytes.length ? file.bytes.copy(target, start, at, at + length) : 0;
    },
    write,
    size() {
      enter({ name: 'size', path });
      return file.bytes.length;
    },
    truncate(size) {
      enter({ name: 'truncate', path, changes: true });
      if (size > file.bytes.length + machine.freeBytes) throw systemError('ENOSPC');
      file.truncate(size);
    },
    sync,
    syncAsync(point, done) {
      let failure = null;
      try {
        sync(point);
      } catch (error) {
        if (error.code !== 'EIO') throw error;
        failure = error;
      }
      setImmediate(done, failure);
    },
    identify: () => machine.idOf(file),
    tryLock: () => tryLock(hold, 'exclusive'),
    unlock: () => machine.unlock(hold),
    close: opened(process, () => {
      isClosed = true;
      if (hold.mode) machine.unlock(hold);
    }),
  };
}
