// The flags of `flink run` that describe a launch: for the commands, and for a command line pasted into the wizard.
import { choosesCluster } from '../clusters/selection';
import type { Arguments, Flag } from '../text/flags';
import { parseCount } from '../text/quantities';
import type { Jar, Launch } from './launch';
import { liftRestore, parseClaimMode } from './restore-options';

export const GATEWAY_FLAG = {
  names: ['--gateway'],
  value: 'URL',
  help: "for a .sql script: the SQL Gateway; by default the context's",
} satisfies Flag;

export const PROGRAM_FLAGS = {
  entryClass: { names: ['-c', '--class'], value: 'CLASS', help: "the entry class, if the jar's manifest names none" },
  parallelism: { names: ['-p', '--parallelism'], value: 'N', help: "the parallelism; by default the cluster's" },
  jar: { names: ['-j', '--jarfile'], value: 'JAR', help: 'the jar, as a flag' },
  gateway: GATEWAY_FLAG,
  init: {
    names: ['-i', '--init'],
    value: 'FILE.sql',
    repeats: true,
    help: 'for a .sql script: statements to run before it',
  },
  arguments: { names: ['-a', '--arguments'], help: "what follows are the job's arguments" },
} satisfies Record<string, Flag>;

export const RESTORE_FLAGS = {
  restore: {
    names: ['-s', '--fromSavepoint'],
    value: 'PATH',
    help: 'restore from this snapshot, and check that it was',
  },
  allowNonRestored: {
    names: ['-n', '--allowNonRestoredState'],
    help: 'drop state that the program has no operator for',
  },
  claimMode: {
    names: ['-cm', '--claimMode', '-rm', '--restoreMode'],
    value: 'MODE',
    help: 'no_claim (the default), claim or legacy',
  },
} satisfies Record<string, Flag>;

const viaFlink = (names: string[], value: string, what: string): Flag => ({
  names,
  value,
  repeats: true,
  help: `${what}; goes through bin/flink`,
});

/** What a jar run over REST has no field for. */
export const CLIENT_ONLY_FLAGS = {
  classpath: viaFlink(['-C', '--classpath'], 'URL', 'add to the class path'),
  python: viaFlink(['-py', '--python'], 'FILE', 'a Python script'),
  pyModule: viaFlink(['-pym', '--pyModule'], 'MODULE', 'a Python module'),
  pyFiles: viaFlink(['-pyfs', '--pyFiles'], 'FILES', 'Python files'),
  pyArchives: viaFlink(['-pyarch', '--pyArchives'], 'FILES', 'Python archives'),
  pyRequirements: viaFlink(['-pyreq', '--pyRequirements'], 'FILE', 'Python requirements'),
  pyExecutable: viaFlink(['-pyexec', '--pyExecutable'], 'PATH', "the workers' Python"),
  pyClientExecutable: viaFlink(['-pyclientexec', '--pyClientExecutable'], 'PATH', "the client's Python"),
  pyPythonPath: viaFlink(['-pypath', '--pyPythonPath'], 'PATH', "the workers' PYTHONPATH"),
};

/** A jar by its URI alone, as the operator takes it: `file:` is then in the operator's pod. */
export function jarAtUri(location: string): Jar | undefined {
  return /^[a-z][a-z\d+.-]+:\//i.test(location) ? { kind: 'jar', name: location } : undefined;
}

/** A jar that only the cluster can read. */
export function remoteJar(location: string): Jar | undefined {
  return /^file:/i.test(location) ? undefined : jarAtUri(location);
}

/** The jar is the last word that is ours, unless a flag has named the program. */
export function jarOperands(given: (name: 'jar' | 'python' | 'pyModule') => boolean): number {
  return given('jar') || given('python') || given('pyModule') ? 0 : 1;
}

/** These keys steer a client, and mean nothing to a job. */
const CLIENT_KEY =
  /^(rest\.|client\.|security\.ssl\.|jobmanager\.rpc\.|yarn\.application\.id$|execution\.(target|attached|shutdown-on-attached-exit)$)/;

/** These are read by a client while it assembles the job, which the JobManager does not do for a jar. */
const CLIENT_ONLY_KEY = /^(pipeline\.(classpaths|jars)|\$internal\.pipeline\.job-id)$/;

export function clientOnlyOptions(args: Arguments, properties: Record<string, string>): string[] {
  return [
    ...Object.entries(CLIENT_ONLY_FLAGS).flatMap(([name, { names }]) =>
      args.values(name).flatMap((value) => [names[0] ?? '', value]),
    ),
    ...Object.entries(properties).flatMap(([key, value]) => (CLIENT_ONLY_KEY.test(key) ? `-D${key}=${value}` : [])),
  ];
}

export function clientProperties(properties: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(properties).filter(([key]) => CLIENT_KEY.test(key)));
}

export function jobProperties(properties: Record<string, string>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(properties).filter(([key]) => !CLIENT_KEY.test(key) && !CLIENT_ONLY_KEY.test(key)),
  );
}

/** The -D options that only bin/flink would use, and that a request over REST leaves out. */
export function unusedProperties(properties: Record<string, string>): string[] {
  return Object.keys(clientProperties(properties)).filter(
    (key) => !choosesCluster(key) && key !== 'execution.attached',
  );
}

export function parallelismOf(args: Arguments): number | undefined {
  const text = args.value('parallelism');
  // To bin/flink, -1 means the default.
  return text === undefined || text === '-1' ? undefined : parseCount(text, 'The parallelism');
}

/** Everything that the flags say of a launch, but its program. */
export function launchOptions(args: Arguments, properties: Record<string, string>): Omit<Launch, 'program'> {
  const [path, mode] = [args.value('restore'), args.value('claimMode')];
  return liftRestore(
    {
      entryClass: args.value('entryClass'),
      args: args.jobArguments,
      parallelism: parallelismOf(args),
      configuration: jobProperties(properties),
      gateway: args.value('gateway'),
    },
    {
      path,
      allowNonRestoredState: args.has('allowNonRestored'),
      claimMode: mode === undefined ? undefined : parseClaimMode(mode),
    },
  );
}
