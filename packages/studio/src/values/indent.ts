const TOKEN = /\{"\$(?:date|numberDouble)":"[^"\\]*"\}|\{\}|\[\]|["{}[\],:]/g;

/** Lays out one line of JSON. It works on the text, since parsing it would respell large numbers. */
export function indent(json: string): string {
  const tokens = new RegExp(TOKEN);
  let text = '';
  let depth = 0;
  let copied = 0;
  const newLine = (): string => `\n${'  '.repeat(depth)}`;
  for (let match; (match = tokens.exec(json));) {
    const [token] = match;
    if (token === '"') {
      tokens.lastIndex = stringEnd(json, tokens.lastIndex);
      continue;
    }
    text += json.slice(copied, match.index);
    copied = tokens.lastIndex;
    if (token === '{' || token === '[') depth++;
    if (token === '}' || token === ']') depth--;
    if (token.length > 1 || token === ':') text += token.replace(':', ': ');
    else text += '}]'.includes(token) ? newLine() + token : token + newLine();
  }
  return text + json.slice(copied);
}

function stringEnd(json: string, from: number): number {
  let at = from;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at + 1;
}
