/** Gives the end of a verb's help: `command.addHelpText('after', examples('count app.db users'))`. */
export function examples(...commandLines: string[]): string {
  return `\nExamples:\n${commandLines.map((line) => `  varvedb ${line}`).join('\n')}`;
}
