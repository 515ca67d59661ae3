// Who may talk to the server. docs/studio.md gives the reasons.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Refusal } from './failure.js';

export const LOOPBACK = '127.0.0.1';

export const SECURITY_HEADERS: Record<string, string> = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'cache-control': 'no-store',
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

export function newSecret(): string {
  return randomBytes(24).toString('base64url');
}

export function isSecret(given: string | null, secret: string): boolean {
  const [a, b] = [Buffer.from(given ?? ''), Buffer.from(secret)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** Refuses another site's page, also one whose name has been made to resolve to this machine. */
export function checkSource({ headers: { host, origin }, method, socket }: IncomingMessage): void {
  const hosts = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${socket.localPort}`).host);
  if (host === undefined || !hosts.includes(host)) throw new Refusal(403, `The studio answers only as ${hosts[0]}.`);
  const isOwn = origin === undefined ? method === 'GET' : origin === `http://${host}`;
  if (!isOwn) throw new Refusal(403, 'The studio answers only its own page.');
}
