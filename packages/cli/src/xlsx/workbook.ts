// Finds a workbook's parts, and chooses the sheet.

import { posix } from 'node:path';
import { type Notify, adviseOneOf, refusal } from '../input/advice.js';
import type { InputFile } from '../input/input-file.js';
import type { Archive } from './archive.js';
import { type Epoch, type NumberKind, readStyles } from './number-formats.js';
import { readXml } from './xml.js';

export interface SheetParts {
  readonly name: string;
  readonly cells: InputFile;
  readonly strings: InputFile | undefined;
  readonly styles: readonly NumberKind[];
  readonly epoch: Epoch;
}

interface Relation {
  /** The last word of its type, such as `worksheet`. */
  readonly type: string;
  readonly path: string;
}

const MAX_RELATIONS = 20_000;
const MAX_OFFERED = 10;
const OTHER_ARCHIVES = Object.entries({
  'xl/workbook.bin': 'a binary Excel workbook (.xlsb), which is not read here. Save it as .xlsx',
  'content.xml': 'an OpenDocument file (.ods), which is not read here. Save the sheet as .xlsx or CSV',
  'index/document.iwa': 'an Apple Numbers file, which is not read here. Export it as .xlsx or CSV',
  'word/document.xml': 'a Word document, which is not read here. Copy its table into a spreadsheet',
  'ppt/presentation.xml': 'a PowerPoint file, which is not read here. Copy its table into a spreadsheet',
});
const PLAIN_ARCHIVE = 'a ZIP archive, which is not read here. Unpack it, and import the files in it';

/** `wanted` is a sheet's name, or its position from 1. By default it is the first sheet that is not hidden. */
export async function openSheet(archive: Archive, wanted: string | undefined, notify: Notify): Promise<SheetParts> {
  const other = OTHER_ARCHIVES.find(([name]) => archive.has(name))?.[1];
  const main = other ? undefined : pathOf(await relationsOf(archive, ''), 'officeDocument');
  if (main === undefined) throw refusal(`The file is ${other ?? PLAIN_ARCHIVE}.`);
  const relations = await relationsOf(archive, main);
  const sheets: { name: string; path: string; isHidden: boolean }[] = [];
  let epoch: Epoch = 1900;
  readXml(await archive.unpack(main), {
    open(element, attributes) {
      const { name = '', state = 'visible', date1904 } = attributes;
      if (element === 'workbookPr' && (date1904 === '1' || date1904 === 'true')) epoch = 1904;
      if (element !== 'sheet' || sheets.length === MAX_RELATIONS) return;
      const relation = relations.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
      if (relation?.type === 'worksheet') sheets.push({ name, path: relation.path, isHidden: state !== 'visible' });
    },
  });
  if (sheets.length === 0) throw refusal('The workbook has no sheet of cells.');
  const chosen =
    wanted === undefined
      ? (sheets.find(({ isHidden }) => !isHidden) ?? sheets[0])
      : (sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1]);
  const others = sheets
    .filter((sheet) => sheet !== chosen)
    .map(({ name }) => name)
    .slice(0, MAX_OFFERED);
  if (chosen === undefined)
    throw refusal(`The workbook has no sheet '${wanted}'.`, adviseOneOf('Pass', '--sheet', others));
  if (wanted === undefined && others.length > 0) {
    notify(
      `Only the sheet '${chosen.name}' is read, of ${sheets.length}.`,
      adviseOneOf('For another, pass', '--sheet', others),
    );
  }
  const [strings, styles] = [pathOf(relations, 'sharedStrings'), pathOf(relations, 'styles')];
  return {
    name: chosen.name,
    cells: await archive.unpack(chosen.path),
    strings: strings !== undefined && archive.has(strings) ? await archive.unpack(strings) : undefined,
    styles: styles === undefined ? [] : readStyles(await archive.unpack(styles)),
    epoch,
  };
}

/** Gives the parts that a part refers to, by their ids. The archive itself is the part with no name. */
async function relationsOf(archive: Archive, part: string): Promise<Map<string | undefined, Relation>> {
  const folder = posix.dirname(part);
  const list = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
  const relations = new Map<string | undefined, Relation>();
  if (!archive.has(list)) return relations;
  readXml(await archive.unpack(list), {
    open(_, { Id, Type, Target }) {
      if (Type === undefined || Target === undefined || relations.size === MAX_RELATIONS) return;
      const path = Target.startsWith('/') ? Target.slice(1) : posix.join(folder, Target);
      relations.set(Id, { type: posix.basename(Type), path });
    },
  });
  return relations;
}

function pathOf(relations: Map<unknown, Relation>, type: string): string | undefined {
  return [...relations.values()].find((relation) => relation.type === type)?.path;
}
