import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { User } from '../support/user.js';
import { svgOf } from './svg.js';

const CHARTS_FILL_IN = 75_000;

/** The manual's pictures, from the real console on the sandbox. */
export async function takePictures() {
  const user = new User();
  const take = (name, deck) => writeFileSync(`docs/pictures/${name}.svg`, svgOf(deck.terminal));
  const must = async (...args) => {
    const { status, stderr } = await user.run(...args);
    if (status !== 0) throw new Error(stderr);
  };
  try {
    await must('sandbox', 'start');
    const deck = user.open(['sandbox'], { columns: 120, rows: 33 });
    await deck.see(/backpressure[^]*orders-enrichment +RUNNING.* ok/);
    await must('savepoint', '-t', 'local', 'fraud-scoring');
    await must('restart', '-t', 'local', 'inventory-sync');
    await deck.press('j', '▸ fraud-scoring');
    await sleep(CHARTS_FILL_IN);
    await must('savepoint', '-t', 'local', 'fraud-scoring');
    await deck.see(/restart loop[^]*backpressure[^]*ok[^]*ok[^]*Savepoints \(2\)/);
    take('console', deck);

    await deck.press('\r2', /score +\d+% █/);
    deck.resize(100, 16);
    await deck.see(/^╭─ fraud-scoring RUNNING ─{74}╮$[^]*score +\d+%[^]*\d {2}parse[^]*Esc back/m);
    take('graph', deck);

    await must('upgrade', '-t', 'local', 'fraud-scoring', user.path('.local/state/flinkdeck/sandbox/demo-2.jar'));
    deck.resize(120, 30);
    await sleep(CHARTS_FILL_IN / 2);
    await deck.press('1', /Event-time lag .* ↓[^]*upgraded/);
    take('overview', deck);
  } finally {
    await user.run('sandbox', 'stop');
    await user.leave();
  }
}
