/** The blocks of a page that tests run, without its prose. */
export function examplesOf(name, markdown) {
  const languages = name === 'command.md' ? ['console', 'sh'] : ['js'];
  return Array.from(markdown.matchAll(/^```(\w+)\n[^]*?^```\n/gm))
    .filter(([, language]) => languages.includes(language))
    .map(([block]) => block)
    .join('\n');
}
