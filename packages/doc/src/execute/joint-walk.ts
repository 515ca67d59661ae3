import type { Access } from '../plan/access.js';
import { SEEK_COST } from '../plan/costs.js';
import { startOfField } from './key-rows.js';
import type { Meter, Pause } from './meter.js';
import { seekTarget } from './seek-target.js';
import { type Entry, type Ground, RangeWalk, type Walk } from './walk.js';

interface Member {
  readonly access: Access;
  readonly walk: RangeWalk;
  /** Where the part of its keys begins that is the same for a document in every member. -1 before its first entry. */
  start: number;
  /** It seeks once it has been behind for this many steps. */
  patience: number;
}

/** Stepping this far costs about what a seek does. */
const MAX_STEPS = 16;
const MIN_STEPS = 2;

/** The entries of an access whose documents all of its partners have too. Whichever is behind catches up. */
export class JointWalk implements Walk {
  readonly #members: Member[];
  readonly #meter: Meter;
  readonly #sign: number;
  /** The member that is furthest ahead, and how many, in turn from it, are known to be level with it. */
  #leader = 0;
  #level = 0;
  #steps = 0;

  constructor(ground: Ground, access: Access, isReverse: boolean) {
    this.#meter = ground.meter;
    this.#sign = isReverse ? -1 : 1;
    this.#members = [access, ...access.partners].map((member) => ({
      access: member,
      walk: new RangeWalk(ground, member, isReverse),
      start: -1,
      patience: MAX_STEPS,
    }));
  }

  next(): Entry | Pause | undefined {
    const members = this.#members;
    while (this.#level < members.length) {
      const turn = (this.#leader + this.#level) % members.length;
      const member = members[turn];
      const entry = member.walk.next();
      if (!entry) return entry;
      if (member.start < 0)
        member.start = startOfField(member.access.index!, entry.keyBytes, member.access.fixedFields);
      const order = this.#level === 0 ? 0 : compareEnds(member, members[this.#leader]) * this.#sign;
      if (order < 0) {
        if (++this.#steps >= member.patience) this.#seek(member, members[this.#leader]);
        continue;
      }
      if (this.#steps < member.patience) member.patience = MAX_STEPS;
      this.#steps = 0;
      if (order > 0) this.#leader = turn;
      this.#level = order > 0 ? 1 : this.#level + 1;
    }
    this.#level = 0;
    return members[0].walk.cursor;
  }

  close(): void {
    for (const { walk } of this.#members) walk.close();
  }

  #seek(member: Member, leader: Member): void {
    const { cursor } = member.walk;
    const { keyBytes, keyLength } = leader.walk.cursor;
    const stem = cursor.keyBytes;
    const target = seekTarget(member.start + keyLength - leader.start);
    for (let i = 0; i < member.start; i++) target[i] = stem[i];
    for (let i = member.start, from = leader.start; from < keyLength; ) target[i++] = keyBytes[from++];
    cursor.seek(target);
    this.#meter.work += SEEK_COST;
    member.patience = Math.max(MIN_STEPS, member.patience >> 1);
  }
}

function compareEnds(a: Member, b: Member): number {
  const { keyBytes: first, keyLength: firstLength } = a.walk.cursor;
  const { keyBytes: second, keyLength: secondLength } = b.walk.cursor;
  let i = a.start;
  let j = b.start;
  for (; i < firstLength && j < secondLength; i++, j++) if (first[i] !== second[j]) return first[i] - second[j];
  return firstLength - i - (secondLength - j);
}
