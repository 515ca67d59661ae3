import * as main from 'varvedb';
import * as fts from 'varvedb/fts';
import * as kv from 'varvedb/kv';
import exercise from './exercise.cjs';

exercise(main, kv, fts).then((found) => console.log(JSON.stringify(found)));
