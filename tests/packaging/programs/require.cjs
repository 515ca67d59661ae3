require('./exercise.cjs')(require('varvedb'), require('varvedb/kv'), require('varvedb/fts'), require('varvedb/level'));
