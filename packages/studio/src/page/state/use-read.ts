import { useEffect, useRef, useState } from 'preact/hooks';
import type { AnswerOf, Failure, Reads, RequestOf } from '../../protocol.js';
import { call, failureOf } from './client.js';

/** After a run, a read rests this many times as long, so that a busy database does not keep the studio busy. */
const REST_FACTOR = 4;
/** A run also takes long if the machine sleeps during it. */
const MAX_REST_MS = 30_000;

export interface Reading<Answer> {
  /** While `isBusy`, this is the answer to the request before. */
  answer?: Answer;
  failure?: Failure;
  isBusy: boolean;
  cancel(): void;
  retry(): void;
}

interface Outcome<Answer> {
  key: string;
  answer?: Answer;
  failure?: Failure;
  sequence?: number;
  restsUntilMs: number;
}

/** Reads when the request changes, and quietly again when `sequence` has. Without a request it reads nothing. */
export function useRead<Name extends keyof Reads>(
  name: Name,
  request: RequestOf<Name> | undefined,
  sequence?: number,
): Reading<AnswerOf<Name>> {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<Outcome<AnswerOf<Name>>>();
  const running = useRef<AbortController | undefined>(undefined);
  const newestSequence = useRef(sequence);
  newestSequence.current = sequence;
  const key = JSON.stringify([request, attempt]);

  function run(): () => void {
    const controller = (running.current = new AbortController());
    const started = { key, sequence: newestSequence.current };
    const startMs = performance.now();
    let isWanted = true;
    const settle = (result: { answer?: AnswerOf<Name>; failure?: Failure }): void => {
      const restsUntilMs = performance.now() + Math.min(MAX_REST_MS, REST_FACTOR * (performance.now() - startMs));
      if (isWanted) setOutcome({ ...started, ...result, restsUntilMs });
    };
    call(name, request!, controller.signal).then(
      (answer) => settle({ answer }),
      (thrown) => settle({ failure: failureOf(thrown) }),
    );
    return () => {
      isWanted = false;
      controller.abort();
    };
  }

  const isCurrent = outcome?.key === key;
  const isStale = isCurrent && outcome.sequence !== sequence && outcome.failure?.code !== 'Cancelled';
  useEffect(() => {
    if (request === undefined || (isCurrent && !isStale)) return undefined;
    if (!isCurrent) return run();
    let stop: (() => void) | undefined;
    const timer = setTimeout(() => (stop = run()), outcome.restsUntilMs - performance.now());
    return () => {
      clearTimeout(timer);
      stop?.();
    };
  }, [key, outcome, isStale]);

  return {
    answer: request && outcome?.answer,
    failure: isCurrent ? outcome.failure : undefined,
    isBusy: request !== undefined && !isCurrent,
    cancel: () => running.current?.abort(),
    retry: () => setAttempt(attempt + 1),
  };
}
