const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?$/;

/** Without a zone it is UTC, so that a filter means the same on every machine. Undefined for a day that never was. */
export function parseIsoDate(text: string): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] = ISO_DATE.exec(text) ?? [];
  const date = new Date(`${day}T${time}${zone}`);
  if (day === undefined || Number.isNaN(date.getTime())) return undefined;
  // JavaScript reads February 30 as a day in March.
  return new Date(day).toISOString().startsWith(day) ? date : undefined;
}
