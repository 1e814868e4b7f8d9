import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Environment } from '../host/directories';
import { runProgram } from '../host/programs';
import { Failure } from '../text/failure';

function jdkTool(name: string, env: Environment): string {
  return env.JAVA_HOME ? join(env.JAVA_HOME, 'bin', name) : name;
}

/** The JDK's major version. */
export async function requireJdk(env: Environment): Promise<number> {
  const result = await runProgram(jdkTool('javac', env), ['-version'], { env }).catch(() => undefined);
  const major = Number(/javac (\d+)/.exec(`${result?.stdout ?? ''}${result?.stderr ?? ''}`)?.[1]);
  if (major >= 11) return major;
  throw new Failure('The sandbox needs Java, as a JDK of version 11 or 17: install openjdk-17-jdk, or set JAVA_HOME.');
}

export interface JobSource {
  className: string;
  source: string;
}

/** Compiles one Java class against a Flink into a runnable jar. */
export async function buildJobJar(
  { className, source }: JobSource,
  home: string,
  jar: string,
  env: Environment,
): Promise<void> {
  mkdirSync(dirname(jar), { recursive: true });
  const work = mkdtempSync(join(dirname(jar), '.building-'));
  const run = async (tool: string, args: string[]): Promise<void> => {
    const { status, stderr } = await runProgram(jdkTool(tool, env), args, { env, cwd: work });
    const reason = stderr.split('\n').find((line) => line.includes('error')) ?? stderr.trim();
    if (status !== 0)
      throw new Failure(`Could not build ${className} against ${home} (${reason}): check FLINK_HOME and the JDK.`);
  };
  try {
    writeFileSync(join(work, `${className}.java`), source);
    const options = ['--release', '11', '-nowarn', '-proc:none', '-encoding', 'UTF-8', '-J-XX:TieredStopAtLevel=1'];
    await run('javac', [...options, '-cp', join(home, 'lib', '*'), '-d', 'classes', `${className}.java`]);
    await run('jar', ['cfe', 'job.jar', className, '-C', 'classes', '.']);
    renameSync(join(work, 'job.jar'), jar);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}
