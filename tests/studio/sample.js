// The database that the browser test looks at: an invented shop, and a collection of hostile text.
const CITIES = ['Oslo', 'Oslo', 'Oslo', 'Lima', 'Lima', 'Kyoto', 'Kyoto', 'Accra', 'Porto', 'Quito'];
const STATUSES = ['shipped', 'shipped', 'shipped', 'paid', 'paid', 'open', 'returned'];
const GOODS = ['core sampler', 'hand lens', 'field notebook', 'rock hammer', 'sieve set', 'trowel'];
const NOTES = ['Leave it at the lake house', 'Fragile: glass lenses inside', 'A gift, so leave out the invoice'];

export const ORDERS = 5000;
export const MARKUP = '<img src=x onerror="window.attacked=1"><script>window.attacked=1</script>';
export const HOSTILE_NAME = '<img src=x onerror=attacked=1>&tab=engine#"\'';

export function orders(from, count) {
  let state = from + 1;
  const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  return Array.from({ length: count }, (_, at) => ({
    _id: `order-${String(from + at).padStart(5, '0')}`,
    status: pick(STATUSES),
    city: pick(CITIES),
    total: Math.round(500 + 60_000 * random() * random()) / 100,
    placed: new Date(Date.UTC(2025, 0) + 60_000 * Math.floor(500_000 * Math.sqrt(random()))),
    express: random() < 0.3,
    items: Array.from({ length: pick([1, 1, 2]) }, () => ({ name: pick(GOODS), quantity: pick([1, 1, 1, 2, 3]) })),
    receipt: Uint8Array.from({ length: 8 }, () => 256 * random()),
    ...(random() < 0.4 && { note: random() < 0.8 ? pick(NOTES) : null }),
  }));
}

export function addIndexes(db) {
  db.createCompoundIndex('orders', 'by_city', ['city', ['total', 'desc']]);
  db.createTextIndex('orders', 'by_note', ['note'], { language: 'english' });
}

export function fillShop(db) {
  addIndexes(db);
  db.setSchema('orders', { required: ['status'], properties: { total: { type: 'number', minimum: 0 } } });
  for (let from = 0; from < ORDERS; from += 1000) {
    db.collection('orders').insertMany(orders(from, 1000));
    if (from === 2000) db.garbageCollect();
    else db.checkpoint();
  }
  db.collection('products').insertMany(GOODS.map((name, at) => ({ _id: name, price: 9 + 7 * at })));
  db.collection('warehouses').insertMany([...new Set(CITIES)].map((city) => ({ _id: city })));
}

export function addHostile(db) {
  db.collection(HOSTILE_NAME).insert({
    _id: MARKUP,
    text: `needle ${MARKUP}`,
    [MARKUP]: { [MARKUP]: [MARKUP] },
    'dotted.name': 'javascript:window.attacked=1',
    constructor: '\u202egnp.exe',
    formula: '=1+1',
  });
  db.createTextIndex(HOSTILE_NAME, '<b>index</b>', ['text']);
  db.setSchema(HOSTILE_NAME, { description: MARKUP });
}
