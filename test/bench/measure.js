import { readFileSync } from 'node:fs';

export const SIZE = { columns: 160, rows: 48 };
export const ms = (value) => `${value.toFixed(value < 20 ? 1 : 0)} ms`;

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
export const median = (values) => quantile(values, 0.5);

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export const report = (what, figure) => console.log(`| ${what} | ${figure} |`);

const peakIn = (status) => Number(/VmHWM:\s+(\d+)/.exec(status)[1]) / 1024;
export const peakMegabytes = (pid) => peakIn(readFileSync(`/proc/${pid}/status`, 'utf8'));

/** Milliseconds of CPU, at the usual 100 ticks a second. */
export function cpuTime(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

/** Runs a command that must succeed, and returns its time and its peak memory. */
export async function command(user, args, program) {
  // Not the rusage figure, which a process inherits from the one that started it.
  const probe = user.write(
    'peak.cjs',
    "const fs = require('fs'); process.on('exit', () => fs.writeFileSync('status', fs.readFileSync('/proc/self/status')));",
  );
  let result;
  const ms = await timed(
    async () =>
      (result = await user.start(args, program ? { program } : { env: { NODE_OPTIONS: `-r ${probe}` } }).ended),
  );
  if (result.status !== 0) throw new Error(`${args.join(' ')} failed: ${result.stderr}`);
  return { ...result, ms, megabytes: peakIn(user.read('status')) };
}

/** The time of a command that must succeed, with nothing loaded into it. */
export async function timeOf(user, args, program = user.program) {
  return timed(async () => {
    const { status, stderr } = await user.start(args, { program }).ended;
    if (status !== 0) throw new Error(`${args.join(' ')} failed: ${stderr}`);
  });
}

/** From now until the program has written this text. It watches the pty, and leaves the emulator's time out. */
export function untilWritten(deck, text) {
  const [start, from] = [performance.now(), deck.output.length];
  return new Promise((resolve) => {
    const listening = deck.pty.onData(() => {
      if (!deck.output.includes(text, from)) return;
      listening.dispose();
      resolve(performance.now() - start);
    });
  });
}
