import type { Application } from '../application.js';
import { archive } from './archive.js';
import { chat } from './chat.js';
import { counters } from './counters.js';
import { feed } from './feed.js';
import { ledger } from './ledger.js';
import { maps } from './maps.js';
import { queue } from './queue.js';
import { search } from './search.js';
import { series } from './series.js';
import { sessions } from './sessions.js';
import { shop } from './shop.js';
import { tags } from './tags.js';

export const APPLICATIONS: Application[] = [
  feed,
  chat,
  queue,
  sessions,
  series,
  shop,
  tags,
  counters,
  archive,
  maps,
  ledger,
  search,
];
