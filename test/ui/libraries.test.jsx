import { render } from 'ink-testing-library';
import { stripVTControlCharacters } from 'node:util';
import stringWidth from 'string-width';
import { expect } from 'vitest';
import { AppContext } from '../../src/ui/hooks';
import { painterFor, THEMES } from '../../src/ui/theme';
import { createUiState } from '../../src/ui/ui-state';
import { StaticTable } from '../../src/ui/widgets/static-table';
import { createElement } from 'react';
import { KEYS } from '../support/deck.js';
import { test } from '../support/fixtures.js';
import { mount } from '../support/mount.jsx';

test("the plan's table shows names in any script, within straight borders", () => {
  const names = ['Source: 注文イベント', 'счёт', 'cafe\u0301 😀', 'x', '#1'];
  const app = { parts: { ui: createUiState(painterFor(THEMES.dark, {}), {}) } };
  const table = createElement(StaticTable, { rows: names.map((Vertex) => ({ Vertex, Parallelism: '2' })), width: 60 });
  const lines = stripVTControlCharacters(render(createElement(AppContext, { value: app }, table)).lastFrame()).split(
    '\n',
  );
  expect(lines.filter((line) => line.startsWith('│')).map((line) => line.split('│')[1].trim())).toEqual([
    'Vertex',
    ...names,
  ]);
  expect(new Set(lines.map((line) => stringWidth(line))).size).toBe(1);
});

test('a menu moves, goes round, narrows and chooses, with keys typed in one burst', async ({ user, fake, own }) => {
  user.useCluster(fake.url);
  const app = await own(mount(user));
  await app.press(':theme\r', /▸ dark/);
  await app.press(KEYS.up, /▸ mono/);
  await app.press(`${KEYS.down}${KEYS.down}\r`, /The theme is light/);
  await app.press(`:theme\r${KEYS.down}high\r`, /The theme is high-contrast/);
});
