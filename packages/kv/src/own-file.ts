import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * The file that this code runs from, which may be an application's bundle. Bundlers empty `import.meta` or fake
 * `__filename`, so the stack is asked. Code that was evaluated from a string gets the program's main file.
 */
export function ownFile(): string {
  const name = callerFile() ?? '';
  if (name.startsWith('file:')) return fileURLToPath(name);
  return isAbsolute(name) ? name : resolve(process.argv[1] ?? process.execPath);
}

function callerFile(): string | null | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    // `Reflect.set` does not throw where the built-in objects are frozen.
    Reflect.set(Error, 'stackTraceLimit', 1);
    Reflect.set(Error, 'prepareStackTrace', (_error: Error, sites: NodeJS.CallSite[]) => sites);
    const stack: unknown = new Error().stack;
    if (Array.isArray(stack)) return (stack as NodeJS.CallSite[])[0]?.getFileName();
    return /\((.+):\d+:\d+\)$/m.exec(String(stack))?.[1];
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}
