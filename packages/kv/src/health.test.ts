import { expect, onTestFinished, test, vi } from 'vitest';
import { VarveError } from './errors.js';
import { Health } from './health.js';

test('an async onError that throws becomes a warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const health = new Health(() => Promise.reject(new Error('late')));
  health.note(new VarveError('StorageError', 'A flush failed.'));
  health.report();
  await vi.waitFor(() => expect(warn).toHaveBeenCalledWith('onError threw: late'));
});
