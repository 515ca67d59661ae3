const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
/** Control characters and direction marks would hide or reorder the text around them. */
const INVISIBLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export function formatCount(count: number): string {
  return Math.round(count).toLocaleString('en-US');
}

export function plural(count: number, noun: string, nouns: string = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : nouns}`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 1024 ** power;
  return `${amount.toFixed(power > 0 && amount < 100 ? 1 : 0)} ${UNITS[power]}`;
}

/** Only all is 100%, and only none is 0%. */
export function formatShare(part: number, whole: number): string {
  const percent = Math.round((100 * part) / whole);
  if (percent === 0 && part > 0) return '<1%';
  return percent === 100 && part < whole ? '>99%' : `${percent}%`;
}

export function formatDate(iso: string): string {
  return iso.replace('T', ' ').replace(/(\.000)?Z$/, ' UTC');
}

export function visible(text: string): string {
  return text.replace(INVISIBLE, (mark) => ESCAPES[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** An empty name would leave nothing to see or to click. */
export function formatName(name: string): string {
  return name.trim() === '' ? JSON.stringify(name) : visible(name);
}
