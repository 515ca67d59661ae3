// Tests that had fallen back to this machine's own Node.js would pass, and show nothing.
import assert from 'node:assert/strict';

assert.equal(`${process.platform}-${process.arch}`, process.env.PLATFORM_SYSTEM);
