import { spawn, type SpawnOptions } from 'node:child_process';

export interface ProgramResult {
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface ProgramOptions extends Pick<
  SpawnOptions,
  'env' | 'cwd' | 'timeout' | 'signal' | 'killSignal' | 'detached'
> {
  onOutput?: (text: string, stream: 'stdout' | 'stderr') => void;
  /** Its standard input. */
  input?: string;
}

const KEPT_OUTPUT = 1 << 20;

/** Runs a program without a shell. Rejects only when it cannot be started or is aborted. */
export function runProgram(
  file: string,
  args: readonly string[],
  options: ProgramOptions = {},
): Promise<ProgramResult> {
  return new Promise((resolve, reject) => {
    const child = spawn(file, args, { ...options, stdio: 'pipe' });
    // It may end without reading any.
    child.stdin.on('error', () => undefined).end(options.input);
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text: string) => {
        output[stream] = (output[stream] + text).slice(-KEPT_OUTPUT);
        options.onOutput?.(text, stream);
      });
    }
    child.on('error', reject).on('close', (status) => resolve({ status, ...output }));
  });
}

export function lastLine(text: string): string {
  return text.trim().split('\n').at(-1)?.trim() ?? '';
}
