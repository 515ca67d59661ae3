import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ownPathOf, packageOf } from './paths.js';

export const NOTICES_FILE = 'THIRD-PARTY-NOTICES.md';

/** The licence of each package that one of these files belongs to. */
export function notices(sourceFiles) {
  const sections = packagesOf(sourceFiles).map(
    ({ title, licence }) => `## ${title}\n\n\`\`\`text\n${licence}\n\`\`\`\n`,
  );
  return ['# Third-party notices\n\nThis folder includes code of these packages.\n', ...sections].join('\n');
}

/** A comment of the kind that minifiers keep, so that the notices follow the code into users' bundles. */
export function legalComment(sourceFiles) {
  return packagesOf(sourceFiles)
    .map(({ title, licence }) => `/*! ${title}\n\n${licence.replaceAll('*/', '* /')}\n*/\n`)
    .join('');
}

function packagesOf(files) {
  const directories = new Set(files.filter((file) => !ownPathOf(file)).map((file) => packageOf(file)?.directory));
  return [...directories].filter(Boolean).sort().map(describe);
}

function describe(directory) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
  const files = readdirSync(directory).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  if (files.length === 0 && !license) throw new Error(`${name} states no licence, so it cannot be bundled.`);
  const texts = files.map((file) => readFileSync(join(directory, file), 'utf8').trim());
  const licence = texts.join('\n\n') || `Licensed under ${license}${author ? ` by ${author.name ?? author}` : ''}.`;
  return { title: `${name} ${version}`, licence };
}
