const entries = [require('varvedb'), require('varvedb/kv'), require('varvedb/fts'), require('varvedb/level')];

require('./exercise.cjs')(...entries).then((found) => console.log(JSON.stringify(found)));
