// Fails if a part of a package imports from its own floor or from one above it. A part is a folder or file directly
// under `src/`, and the package's `floors.json` lists the floors from the top. Types and dynamic imports count.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*'(\.[^']*)'/g;

const partOf = (path) => path.split(sep)[0].replace(/\.js$/, '.ts');
const isSource = (path) => /\.tsx?$/.test(path) && !/\.test\.tsx?$/.test(path);

function faultsOf(directory) {
  const plan = join(directory, 'floors.json');
  if (!existsSync(plan)) return [`${plan} is missing`];
  const floors = JSON.parse(readFileSync(plan, 'utf8'));
  const depthOf = (part) => floors.findIndex((floor) => floor.includes(part));
  const root = join(directory, 'src');
  const files = readdirSync(root, { recursive: true }).filter(isSource);

  const unplaced = [...new Set(files.map(partOf))].filter((part) => depthOf(part) < 0);
  if (unplaced.length > 0) return unplaced.map((part) => `${plan} gives ${part} no floor`);

  return files.flatMap((file) => {
    const path = join(root, file);
    const importer = partOf(file);
    return Array.from(readFileSync(path, 'utf8').matchAll(SPECIFIER), ([, specifier]) => specifier)
      .filter((specifier) => {
        const imported = partOf(relative(root, resolve(dirname(path), specifier)));
        return imported !== importer && imported !== '..' && depthOf(imported) <= depthOf(importer);
      })
      .map((specifier) => `${path} imports ${specifier}, which is not on a floor below ${importer}`);
  });
}

const packages = process.argv[2] ?? 'packages';
const faults = readdirSync(packages).flatMap((name) => faultsOf(join(packages, name)));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
