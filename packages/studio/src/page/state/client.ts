import type { AnswerOf, Calls, Failure, RequestOf } from '../../protocol.js';

const token = new URLSearchParams(location.search).get('token') ?? '';

export function withToken(path: string): string {
  return `${path}?${new URLSearchParams({ token })}`;
}

/** Rejects with the server's `Failure`, or with what `fetch` throws. `failureOf` reads both. */
export async function post(name: string, request: object, signal?: AbortSignal): Promise<Response> {
  const response = await fetch(withToken(`/api/${name}`), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(request),
    signal,
  });
  if (!response.ok) throw await response.json();
  return response;
}

export async function call<Name extends keyof Calls>(
  name: Name,
  request: RequestOf<Name>,
  signal?: AbortSignal,
): Promise<AnswerOf<Name>> {
  return (await post(name, request, signal)).json();
}

export function failureOf(thrown: unknown): Failure {
  if (!(thrown instanceof Error)) return thrown as Failure;
  if (thrown.name === 'AbortError') return { code: 'Cancelled', message: 'Cancelled.' };
  return { code: 'Offline', message: 'The studio does not answer. Is varvedb studio still running?' };
}
