// What people and programs do to an open database. See interference.js for the rules that must hold.
import { oneOf } from '../random.js';
import { DATABASE_PATH as PATH } from '../simulation/actor.js';

const ASIDE = '/data/aside';
const MANIFEST = `${PATH}/MANIFEST`;

const isLock = (name) => name.startsWith('LOCK');

/** Any file that holds data. The newest log and table come up most, since those are being written. */
function someFile({ outsider, random }) {
  const names = outsider.list(PATH).filter((name) => !isLock(name));
  const newest = (ending) => names.filter((name) => name.endsWith(ending)).at(-1);
  const any = oneOf(random, ...names);
  return `${PATH}/${oneOf(random, any, any, newest('.wal'), newest('.table') ?? any)}`;
}

function deleteLocks({ outsider, random }) {
  const locks = outsider.list(PATH).filter(isLock);
  for (const name of oneOf(random, locks, ['LOCK'])) outsider.delete(`${PATH}/${name}`);
}

/**
 * `act` gets an `outsider`, `random`, a `stranger` database, and the database and its manifest as they were earlier.
 * The rest describes what it leaves:
 * - `home`: where the database now lies, if it was moved;
 * - `vacates`: the path no longer leads to the directory that was opened, so nothing there may change;
 * - `destroys`: stored data may be gone, and the database may rightly refuse to open;
 * - `hasRival`: a second writer tries to open, and to commit.
 */
export const INTERFERENCES = {
  'move of the directory': {
    home: ASIDE,
    vacates: true,
    act: ({ outsider }) => outsider.move(PATH, ASIDE),
  },
  'swap of the directory for another database': {
    home: ASIDE,
    vacates: true,
    act: ({ outsider, stranger }) => (outsider.move(PATH, ASIDE), outsider.put(PATH, stranger)),
  },
  'swap of the directory for an earlier copy': {
    home: ASIDE,
    vacates: true,
    act: ({ outsider, earlier }) => (outsider.move(PATH, ASIDE), outsider.put(PATH, earlier.directory)),
  },
  'replacement of the directory by a copy': {
    vacates: true,
    act: ({ outsider }) => outsider.put(PATH, outsider.take(PATH)),
  },
  'deletion of the directory': {
    vacates: true,
    destroys: true,
    act: ({ outsider }) => outsider.delete(PATH),
  },
  'deletion of a file': {
    destroys: true,
    act: (scene) => scene.outsider.delete(someFile(scene)),
  },
  'move of a file': {
    destroys: true,
    act: (scene) => scene.outsider.move(someFile(scene), ASIDE),
  },
  'replacement of a file by a copy': {
    act(scene) {
      const path = someFile(scene);
      scene.outsider.put(path, scene.outsider.take(path));
    },
  },
  'replacement of the manifest by an earlier one': {
    destroys: true,
    act: ({ outsider, earlier }) => outsider.put(MANIFEST, earlier.manifest),
  },
  'deletion of lock files': { act: deleteLocks },
  'deletion of lock files, and a second writer': { act: deleteLocks, hasRival: true },
};
