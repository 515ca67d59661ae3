// An application that writes, the built command serving its database twice, and a browser.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Database } from 'varvedb';
import { launchChromium } from './chromium.js';
import { fillShop } from './sample.js';

const MAIN = join(import.meta.dirname, '../../lib/cli/src/main.js');
/** Every wait is for a condition, so only a failure takes this long. */
const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 180_000);

export async function serve(path, ...flags) {
  const child = spawn(process.execPath, [MAIN, 'studio', path, ...flags], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  process.on('exit', () => child.kill('SIGKILL'));
  for await (const url of createInterface(child.stdout)) {
    return { url, stop: () => (child.kill('SIGINT'), exited) };
  }
  throw new Error('The studio ended without printing its address.');
}

export async function setStage() {
  const browser = await launchChromium(Math.max(PATIENCE_MS, 180_000));
  const folder = mkdtempSync(join(tmpdir(), 'varvedb-'));
  const path = join(folder, 'shop.db');
  const db = Database.open(path, { shared: true, durability: 'write' });
  fillShop(db);
  const [follower, writer] = await Promise.all([serve(path), serve(path, '--write')]);
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 }, reducedMotion: 'reduce' });
  page.setDefaultTimeout(PATIENCE_MS);

  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => /^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url()) || faults.push(request.url()));

  return {
    db,
    page,
    follower,
    writer,
    /** Loads the page afresh, at this view. */
    async open({ url }, view) {
      await page.goto('about:blank');
      await page.goto(`${url}#${new URLSearchParams(view)}`);
    },
    /** Waits until something that the selector matches has the text. */
    see: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor(),
    async screenshot(name) {
      if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
    },
    assertNoFaults: () => assert.deepEqual(faults.splice(0), []),
    async strike() {
      await browser.close();
      await Promise.all([follower.stop(), writer.stop()]);
      db.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
