// Each function here lists the ways in which the built package breaks a part of a frozen release.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { programOf } from '../manual/program.js';
import { repositoryRoot } from './project.js';

/** Compiles one line for each export and member, and some programs. Unions may grow, and nothing may go. */
export async function typeBreaks(project, { values, types }, programs) {
  const lines = [['', 'declare function accept<T>(value: T): void;']];
  for (const [i, [entry, exported]] of Object.entries(types).entries()) {
    lines.push([entry, `import * as entry${i} from '${entry}';`]);
    for (const name of values[entry]) lines.push([name, `entry${i}.${name};`]);
    for (const [name, { parameters, plain, members, statics }] of Object.entries(exported)) {
      if (parameters === undefined) continue;
      const type = `entry${i}.${name}${parameters > 0 ? `<${Array(parameters).fill('any')}>` : ''}`;
      lines.push([name, accepts(type, plain)], ...memberLines(name, type, members));
      if (values[entry].includes(name)) lines.push(...memberLines(name, `(typeof entry${i}.${name})`, statics));
    }
  }
  const config = project.writeSources({ 'surface.ts': lines.map(([, code]) => code).join('\n'), ...programs });
  const compiler = join(repositoryRoot, 'node_modules/typescript/bin/tsc');
  const { failed, stdout, stderr } = await project.node(compiler, '-p', config, '--pretty', 'false');
  const errors = stdout.match(/^\S.*/gm) ?? (failed ? [stderr] : []);
  return errors.map((error) => error.replace(/^surface\.ts\((\d+),\d+\)/, (_, line) => lines[line - 1][0]));
}

function accepts(type, plain) {
  return `accept<${type}>(null! as ${plain ?? 'never'});`;
}

function memberLines(owner, type, members = {}) {
  return Object.entries(members).map(([member, plain]) => {
    const name = member.replace('?', '');
    const staysOptional = member.endsWith('?') ? ` accept<Pick<${type}, '${name}'>>({});` : '';
    return [`${owner}.${name}`, accepts(`${type}['${name}']`, plain) + staysOptional];
  });
}

/** Loads each entry point, and passes each released option to the call that takes it. */
export async function runtimeBreaks(project, surface) {
  const probe = join(repositoryRoot, 'tests/released/probe.cjs');
  const { failed, stdout, stderr } = await project.node(probe, project.write('surface.json', JSON.stringify(surface)));
  return failed ? [stderr] : JSON.parse(stdout);
}

/** Releases share most of their verbs, and each look starts a process. */
const flagsByVerb = new Map();

export async function commandBreaks(project, command) {
  const breaks = [];
  for (const [verb, flags] of Object.entries(command)) {
    if (!flagsByVerb.has(verb)) flagsByVerb.set(verb, await project.flagsOf(verb));
    const found = flagsByVerb.get(verb);
    if (found === undefined) breaks.push(`varvedb ${verb}`);
    else breaks.push(...flags.filter((flag) => !found.includes(flag)).map((flag) => `varvedb ${verb} ${flag}`));
  }
  return breaks;
}

/** Runs the `js` blocks of pages, given by name. They share a process, and each has an empty folder. */
export async function exampleBreaks(project, pages) {
  for (const [name, markdown] of Object.entries(pages)) {
    project.write(`${name}.mjs`, programOf(markdown));
    mkdirSync(join(project.directory, name));
  }
  const runner = `for (const name of process.argv.slice(2)) {
    process.chdir(import.meta.dirname + '/' + name);
    await import('./' + name + '.mjs').catch((error) => console.log('\\nbroken: ' + JSON.stringify(name + ': ' + error.stack)));
  }`;
  const { failed, stdout, stderr } = await project.node(project.write('pages.mjs', runner), ...Object.keys(pages));
  return failed ? [stderr] : Array.from(stdout.matchAll(/^broken: (.*)/gm), ([, text]) => JSON.parse(text));
}

/** Runs the `sh` and `console` blocks of a page. A line after `$` must print what the page shows. */
export async function transcriptBreaks(project, markdown) {
  const definition = `varvedb() { '${process.execPath}' '${project.command}' "$@"; }`;
  const sh = (script) => project.run('sh', '-ec', `${definition}; exec 2>&1 </dev/null\n${script}`);
  const breaks = [];
  for (const [, language, block] of markdown.matchAll(/^```(console|sh)\n([^]*?)^```/gm)) {
    if (language === 'sh' && (await sh(block)).failed) breaks.push(block);
    for (const [, line, shown] of block.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)) {
      const { failed, stdout } = await sh(line);
      // The wording of an error is not promised.
      if (shown.startsWith('varvedb: ') ? !failed : failed || stdout !== shown) breaks.push(`${line}\n${stdout}`);
    }
  }
  return breaks;
}
