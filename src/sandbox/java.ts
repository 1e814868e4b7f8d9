import { chmodSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Environment } from '../host/directories';
import { lastLine, runProgram } from '../host/programs';
import { Failure, fileProblem } from '../text/failure';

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

/** The file is private, so its password is no secret. */
export const KEY_PASSWORD = 'flinkdeck';

/** A key and its own certificate, for loopback. */
export async function makeKeystore(file: string, env: Environment): Promise<void> {
  const draft = `${file}.${process.pid}`;
  const key = ['-genkeypair', '-alias', 'sandbox', '-keyalg', 'RSA', '-keysize', '2048', '-validity', '3650'];
  const name = ['-dname', 'CN=flinkdeck sandbox', '-ext', 'SAN=ip:127.0.0.1,dns:localhost'];
  const store = ['-storetype', 'PKCS12', '-keystore', draft, '-storepass', KEY_PASSWORD];
  const { status, stdout } = await runProgram(jdkTool('keytool', env), [...key, ...name, ...store], { env }).catch(
    (error: unknown) => ({ status: 1, stdout: fileProblem(error) }),
  );
  if (status !== 0) throw new Failure(`keytool could not make the sandbox's key (${lastLine(stdout)}): check the JDK.`);
  chmodSync(draft, 0o600);
  renameSync(draft, file);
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
