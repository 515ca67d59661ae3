// A route handler of Next.js. It keeps a database open across reloads, as the manual's recipe does.
import * as main from 'varvedb';
import * as fts from 'varvedb/fts';
import * as kv from 'varvedb/kv';
import exercise from '../../exercise.cjs';

export const dynamic = 'force-dynamic';

export async function GET() {
  const visits = main.Database.open(`${process.env.EXERCISE_FOLDER}/visits.db`, { reuse: true }).collection('visits');
  visits.insert({});
  return Response.json({ edition: 'first edition', visits: visits.count(), found: await exercise(main, kv, fts) });
}
