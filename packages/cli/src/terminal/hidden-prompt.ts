import { readSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { codeOf, sleep } from '#kv';
import { eraseProgress } from './progress.js';

const POLL_MS = 10;
const [CTRL_C, CTRL_D, CTRL_U] = ['\x03', '\x04', '\x15'];
const BACKSPACES = ['\x7f', '\b'];

export function canAsk(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY === true;
}

/** Reads a line from the terminal, and shows nothing of it. */
export function askHidden(question: string): string {
  const typed: string[] = [];
  eraseProgress();
  process.stdin.setRawMode(true);
  try {
    process.stderr.write(question);
    for (const character of characters()) {
      if (character === '\r' || character === '\n') return typed.join('');
      if (character === CTRL_C || character === CTRL_D) break;
      if (character === CTRL_U) typed.length = 0;
      else if (BACKSPACES.includes(character)) typed.pop();
      else typed.push(character);
    }
    throw new Error('No key was given.');
  } finally {
    process.stdin.setRawMode(false);
    process.stderr.write('\n');
  }
}

/** It reads byte by byte, so that what is typed ahead stays for the next reader. */
function* characters(): Generator<string> {
  const decoder = new StringDecoder();
  for (const byte = Buffer.alloc(1); ;) {
    try {
      if (readSync(process.stdin.fd, byte) === 0) return;
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      sleep(POLL_MS);
      continue;
    }
    yield* decoder.write(byte);
  }
}
