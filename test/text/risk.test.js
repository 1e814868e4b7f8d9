import { expect, test } from 'vitest';
import { blocks, needsConsent, risksAmong } from '../../src/text/risk';

test('of two risks that say the same, the one that blocks stays, in either order', () => {
  const same = [needsConsent('broken-snapshot', 'It is broken.'), blocks('broken-snapshot', 'It is broken.')];
  for (const risks of [same, same.toReversed()]) expect(risksAmong(risks)).toEqual([same[1]]);
});
