// The thread in which the studio runs a query, on a follower of its own.
import { workerData } from 'node:worker_threads';
import { Database } from '#doc';
import { serveQueries } from '#studio';
import { NOTATION } from './transfer/notation.js';

const { path, encryptionKey } = workerData;
serveQueries({ db: Database.open(path, { readOnly: true, encryptionKey }), notation: NOTATION });
