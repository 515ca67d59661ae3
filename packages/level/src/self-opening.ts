interface Openable {
  readonly status: string;
  open(): Promise<void>;
  once(event: 'opening', listener: () => void): unknown;
  off(event: 'opening', listener: () => void): unknown;
  /** abstract-level's hook for making a sublevel. */
  _sublevel?(name: unknown, options: unknown): Openable;
}

/**
 * abstract-level opens a new database or sublevel through `queueMicrotask`, which Jest's fake timers hold back. This
 * opens it, and the sublevels made from it, if that has not happened by the next real microtask.
 */
export function ensureOpening(database: Openable): void {
  let hasStarted = false;
  const noteStart = (): void => void (hasStarted = true);
  database.once('opening', noteStart);
  void Promise.resolve().then(() => {
    database.off('opening', noteStart);
    // A failure reaches those who wait for the database.
    if (!hasStarted && database.status === 'opening') database.open().catch(() => {});
  });
  const make = database._sublevel;
  database._sublevel = (name, options): Openable => {
    const sublevel = make!.call(database, name, options);
    ensureOpening(sublevel);
    return sublevel;
  };
}
