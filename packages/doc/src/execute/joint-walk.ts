import type { Access } from '../plan/access.js';
import { ENTRY_COST, SEEK_COST } from '../plan/costs.js';
import { startOfField } from './key-rows.js';
import type { Pause } from './meter.js';
import { seekTarget } from './seek-target.js';
import { type Entry, type Ground, RangeWalk, type Walk, compareTail } from './walk.js';

interface Member {
  readonly access: Access;
  readonly walk: RangeWalk;
  /** Where the part of its keys begins that is the same for a document in every member. -1 before its first entry. */
  start: number;
  /** It seeks once it has been behind for this many steps. */
  patience: number;
  /** What it has spent in the current sample. */
  spent: number;
  /** The key that it last looked up. */
  readonly probe: { keyBytes: Buffer; keyLength: number; valueBytes: Buffer; valueStart: 0; valueEnd: 0 };
}

/** Stepping this far costs about what a seek does. */
const MAX_STEPS = 16;
const MIN_STEPS = 2;
/** Walking side by side for this long shows which member has the fewest entries. */
const SAMPLE_COST = 48;
/** That one then goes alone for this many entries, and for twice as many each time that a sample bears it out. */
const FIRST_PROBES = 64;
const MAX_PROBES = 512;
/** Most absent keys are ruled out by the engine's filters alone. */
const ABSENT_COST = 3;
const PRESENT_COST = 6;
const NO_BYTES = Buffer.alloc(0);

/**
 * The entries of an access whose documents all of its partners have too. Whichever is behind catches up. Where one has
 * far fewer entries than the rest, it goes alone for a while, and its keys are looked up in the others.
 */
export class JointWalk implements Walk {
  readonly #members: Member[];
  readonly #ground: Ground;
  readonly #sign: number;
  /** The member that is furthest ahead, and how many, in turn from it, are known to be level with it. */
  #leader = 0;
  #level = 0;
  #steps = 0;
  #sampleCost = 0;
  #sampleMatches = 0;
  /** For how many more entries the leader goes alone. */
  #probesLeft = 0;
  #nextProbes = FIRST_PROBES;

  constructor(ground: Ground, access: Access, isReverse: boolean) {
    this.#ground = ground;
    this.#sign = isReverse ? -1 : 1;
    this.#members = [access, ...access.partners].map((member) => ({
      access: member,
      walk: new RangeWalk(ground, member, isReverse),
      start: -1,
      patience: MAX_STEPS,
      spent: 0,
      probe: { keyBytes: NO_BYTES, keyLength: 0, valueBytes: NO_BYTES, valueStart: 0, valueEnd: 0 },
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
      if (this.#probesLeft === 0 && !this.#takeStep(turn)) continue;
      this.#probesLeft--;
      if (this.#isInAll(member)) return turn === 0 ? entry : members[0].probe;
    }
    this.#level = 0;
    this.#sampleMatches++;
    return members[0].walk.cursor;
  }

  close(): void {
    for (const { walk } of this.#members) walk.close();
  }

  /** Takes in the entry that a member has stepped to. True if that member goes alone from this entry on. */
  #takeStep(turn: number): boolean {
    const member = this.#members[turn];
    const leader = this.#members[this.#leader];
    this.#spend(member, ENTRY_COST);
    const order = this.#level === 0 ? 1 : compareEnds(member, leader) * this.#sign;
    if (order < 0) {
      if (++this.#steps >= member.patience) this.#seek(member, leader);
      return false;
    }
    if (this.#steps < member.patience) member.patience = MAX_STEPS;
    this.#steps = 0;
    if (order > 0) this.#leader = turn;
    this.#level = order > 0 ? 1 : this.#level + 1;
    return order > 0 && this.#sampleCost >= SAMPLE_COST && this.#endSample(member);
  }

  /** True if lookups would have cost less than the other members' steps. Only the cheapest member ends a sample. */
  #endSample(leader: Member): boolean {
    const members = this.#members;
    if (members.some(({ spent, start }) => spent < leader.spent || start < 0)) return false;
    const probeCost = leader.spent * ABSENT_COST + this.#sampleMatches * PRESENT_COST;
    const goesAlone = probeCost * (members.length - 1) < this.#sampleCost - leader.spent;
    this.#probesLeft = goesAlone ? this.#nextProbes : 0;
    this.#nextProbes = goesAlone ? Math.min(2 * this.#nextProbes, MAX_PROBES) : FIRST_PROBES;
    this.#sampleCost = this.#sampleMatches = 0;
    for (const member of members) member.spent = 0;
    if (!goesAlone) return false;
    this.#level = 0;
    // They will be far behind when their turn comes again.
    for (const member of members) member.patience = MIN_STEPS;
    return true;
  }

  #isInAll(leader: Member): boolean {
    const { reader, meter } = this.#ground;
    for (const member of this.#members) {
      if (member === leader) continue;
      const { probe, access } = member;
      probe.keyLength = lengthLevelWith(member, leader);
      if (probe.keyLength > probe.keyBytes.length) probe.keyBytes = Buffer.allocUnsafe(2 * probe.keyLength);
      writeLevelWith(probe.keyBytes, member, leader);
      meter.entriesRead++;
      meter.work += ABSENT_COST;
      if (reader.peek(probe.keyBytes, probe.keyLength) === undefined) return false;
      meter.work += PRESENT_COST;
      const { lower, upper } = access.intervals[0];
      const start = access.index!.prefix.length;
      if (compareTail(probe, start, lower) < 0 || compareTail(probe, start, upper) >= 0) return false;
    }
    return true;
  }

  #seek(member: Member, leader: Member): void {
    const target = seekTarget(lengthLevelWith(member, leader));
    writeLevelWith(target, member, leader);
    member.walk.cursor.seek(target);
    this.#ground.meter.work += SEEK_COST;
    this.#spend(member, SEEK_COST);
    member.patience = Math.max(MIN_STEPS, member.patience >> 1);
  }

  #spend(member: Member, cost: number): void {
    member.spent += cost;
    this.#sampleCost += cost;
  }
}

/** Of the key that the leader's document would have in a member. */
function lengthLevelWith(member: Member, leader: Member): number {
  return member.start + leader.walk.cursor.keyLength - leader.start;
}

function writeLevelWith(target: Buffer, member: Member, leader: Member): void {
  const stem = member.walk.cursor.keyBytes;
  const { keyBytes, keyLength } = leader.walk.cursor;
  for (let i = 0; i < member.start; i++) target[i] = stem[i];
  for (let i = member.start, from = leader.start; from < keyLength;) target[i++] = keyBytes[from++];
}

function compareEnds(a: Member, b: Member): number {
  const { keyBytes: first, keyLength: firstLength } = a.walk.cursor;
  const { keyBytes: second, keyLength: secondLength } = b.walk.cursor;
  let i = a.start;
  let j = b.start;
  for (; i < firstLength && j < secondLength; i++, j++) if (first[i] !== second[j]) return first[i] - second[j];
  return firstLength - i - (secondLength - j);
}
