// YARN's older flags are settings under other names. Beside -t, Flink ignores them without a word; here they count.
import { type Arguments, type Flag, parseProperties } from '../text/flags';

interface SettingFlag extends Flag {
  key: string;
}

const setting = (short: string, long: string, value: string, key: string): SettingFlag => ({
  names: [short, long],
  value,
  key,
  help: `YARN: sets ${key}`,
});

/** With the prefix `y` for `run`, and without it for yarn-session.sh. */
function yarnFlags(short: string, long: string): Record<string, SettingFlag> {
  return {
    yarnJobManagerMemory: setting(`-${short}jm`, `--${long}jobManagerMemory`, 'SIZE', 'jobmanager.memory.process.size'),
    yarnTaskManagerMemory: setting(
      `-${short}tm`,
      `--${long}taskManagerMemory`,
      'SIZE',
      'taskmanager.memory.process.size',
    ),
    yarnSlots: setting(`-${short}s`, `--${long}slots`, 'N', 'taskmanager.numberOfTaskSlots'),
    yarnName: setting(`-${short}nm`, `--${long}name`, 'NAME', 'yarn.application.name'),
    yarnQueue: setting(`-${short}qu`, `--${long}queue`, 'QUEUE', 'yarn.application.queue'),
    yarnType: setting(`-${short}at`, `--${long}applicationType`, 'TYPE', 'yarn.application.type'),
    yarnLabel: setting(`-${short}nl`, `--${long}nodeLabel`, 'LABEL', 'yarn.application.node-label'),
    yarnShip: { ...setting(short ? '-yt' : '-ship', `--${long}ship`, 'PATH', 'yarn.ship-files'), repeats: true },
  };
}

const CONTAINERS = 'ignored: Flink starts TaskManagers as it needs them';

export const YARN_RUN_FLAGS: Record<string, Flag> = {
  ...yarnFlags('y', 'yarn'),
  yarnProperty: { names: ['-yD'], value: 'KEY=VALUE', repeats: true, help: 'YARN: as -D' },
  yarnContainers: { names: ['-yn', '--yarncontainer'], value: 'N', help: CONTAINERS },
};

export const YARN_SESSION_FLAGS: Record<string, Flag> = {
  ...yarnFlags('', ''),
  yarnContainers: { names: ['-n', '--container'], value: 'N', help: CONTAINERS },
};

export function yarnSettings(args: Arguments): Record<string, string> {
  const given = Object.entries(yarnFlags('', '')).flatMap(([name, { key }]): [string, string][] => {
    const value = args.values(name).join(';');
    // A bare number meant megabytes in these flags, and means bytes in a setting.
    return value === '' ? [] : [[key, key.endsWith('.size') && /^\d+$/.test(value) ? `${value}m` : value]];
  });
  return { ...parseProperties(args.values('yarnProperty')), ...Object.fromEntries(given) };
}
