import { inspect } from 'node:util';

/** How `console.log` shows an object that users hold: its class, and the few facts that tell it from others. */
export function shortForm(className: string, facts: object): string {
  return `${className} ${inspect(facts, { breakLength: Infinity })}`;
}
