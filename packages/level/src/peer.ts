import type * as AbstractLevelModule from 'abstract-level';
import { VarveError, codeOf, load } from '#kv';

function missingPeer(found: string, cause?: unknown): VarveError {
  const message = `varvedb/level needs abstract-level 3.1 or later, and ${found}. Run: npm install abstract-level@3`;
  return new VarveError('InvalidArgument', message, { cause });
}

function loadPeer(): typeof AbstractLevelModule {
  let peer: typeof AbstractLevelModule;
  try {
    peer = load('abstract-level');
  } catch (error) {
    throw codeOf(error) === 'MODULE_NOT_FOUND' ? missingPeer('it is not installed', error) : error;
  }
  if (!peer.AbstractLevel.prototype.getSync) throw missingPeer('an older one is installed');
  return peer;
}

/** The optional peer dependency. */
export const peer: typeof AbstractLevelModule = loadPeer();
