import { existsSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { fakeJob } from '../../support/fake-flink.js';
import { test } from '../../support/fixtures.js';
import { PROGRAM } from '../../support/user.js';

const SHELLS = {
  bash: [['bash', '--norc'], 'source <(flinkdeck completion bash)'],
  zsh: [['zsh', '-f'], 'autoload -U compinit; compinit -u; source <(flinkdeck completion zsh)'],
  fish: [['fish', '--no-config'], 'flinkdeck completion fish | source'],
};

test.for(Object.keys(SHELLS))(
  '%s completes commands, contexts and job names, and runs none of them',
  async (shell, { user, fake }) => {
    const [program, setUp] = SHELLS[shell];
    fake.jobs.push(
      fakeJob('evil $(touch owned)', 5),
      fakeJob('Stock Prices', 6),
      fakeJob('Stock Volume', 7),
      fakeJob('etl: orders', 8),
    );
    user.configure(`contexts:\n  production: { url: "${fake.url}" }`);
    user.write('bin/.keep');
    symlinkSync(PROGRAM, user.path('bin/flinkdeck'));
    const terminal = user.open([], { program, env: { PATH: `${user.path('bin')}:${user.env.PATH}` } });
    await terminal.press(`${setUp}; echo set''up\r`, /^setup/m);
    await terminal.press('flinkdeck rollb\t', 'flinkdeck rollback');
    await terminal.press('--context pro\t', '--context production');
    await terminal.press('ev\t', /evil\\ \\\$\\\(touch\\ owned\\\)/);
    for (const [typed, completed] of [
      ['Stock\\ P', 'Stock\\ Prices'],
      ["'Stock V", "'Stock Volume'"],
      ['etl:\\ o', 'etl:\\ orders'],
    ])
      await terminal.press(`\x15flinkdeck savepoint --context production ${typed}\t`, `production ${completed}`);
    expect(existsSync(user.path('owned'))).toBe(false);
  },
);
