import { maskArguments, maskText } from '../../src/text/secrets';
import { EDGE_INPUTS, runInSmallHeap } from '../support/edge-inputs.js';
import { User } from '../support/user.js';
import { ms, report, timed } from './measure.js';

const PIECES = ['id=1|', 'password=a,', 'password={', 'token="', '://a:', '--a ', '<token>', 'token: ', '\\"', 'aB3'];

export async function masking() {
  for (const size of [100_000, 1_000_000, 10_000_000]) {
    const times = [];
    for (const piece of PIECES) {
      const text = piece.repeat(size / piece.length);
      times.push([await timed(() => [maskText(text), maskArguments([text])]), piece]);
    }
    const [slowest, piece] = times.toSorted(([a], [b]) => b - a)[0];
    report(`masking ${size / 1e6} MB twice`, `${ms(times[0][0])} of pairs; at worst ${ms(slowest)}, of \`${piece}\``);
  }
}

export async function limits() {
  for (const [name, write] of Object.entries(EDGE_INPUTS)) {
    const user = new User();
    const [args] = write(user);
    report(name, ms(await timed(() => runInSmallHeap(user, args))));
    await user.leave();
  }
}
