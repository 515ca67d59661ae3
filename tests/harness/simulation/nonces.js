// Watches node:crypto itself, so that the engine need not be trusted to report what it encrypts.
import assert from 'node:assert/strict';
import crypto from 'node:crypto';

const { createCipheriv, createHash } = crypto;
const exported = new WeakMap();
let listening;

function nameOf(key) {
  if (!exported.has(key)) exported.set(key, (key.export?.() ?? Buffer.from(key)).toString('latin1'));
  return exported.get(key);
}

crypto.createCipheriv = (algorithm, key, nonce, ...rest) => {
  const cipher = createCipheriv(algorithm, key, nonce, ...rest);
  const [record, pair] = [listening, nameOf(key) + Buffer.from(nonce).toString('latin1')];
  const { getAuthTag } = cipher;
  // The tag stands for the content, and for all else that it covers.
  cipher.getAuthTag = () => {
    const tag = getAuthTag.call(cipher);
    record?.add(pair, tag.toString('latin1'));
    return tag;
  };
  return cipher;
};

/**
 * Every key and nonce of a trial, and of those that it descends from. What they did after it parted from them counts too,
 * so each trial is also a copy of the database that has gone its own way.
 */
export class Nonces {
  #tags = new Map();
  #earlier;
  #name;
  #draws = 0;
  #hasRepeat = false;

  constructor(earlier, seeds) {
    this.#earlier = earlier;
    this.#name = `${earlier ? earlier.#name : ''}/${seeds}`;
  }

  /** From now on, this record hears of all that the thread encrypts. */
  listen() {
    // oxlint-disable-next-line no-this-alias
    listening = this;
  }

  /** It follows from the seeds, as `trial.random` does. That has too few states never to repeat in a million crashes. */
  entropy = (target) => {
    const bytes = createHash('shake128', { outputLength: target.length });
    target.set(bytes.update(`${this.#name} ${this.#draws++}`).digest());
  };

  add(pair, tag) {
    this.#hasRepeat ||= (this.#tagOf(pair) ?? tag) !== tag;
    this.#tags.set(pair, tag);
  }

  /** It is apart from `add`, since the engine would take a throw there for a failed write. */
  check() {
    assert(!this.#hasRepeat, 'A key and a nonce were used twice, with other content.');
    this.#earlier?.check();
  }

  #tagOf(pair) {
    return this.#tags.get(pair) ?? this.#earlier?.#tagOf(pair);
  }
}
