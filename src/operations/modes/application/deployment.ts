// Creating a cluster takes Flink's Java client. This works out its command line, and what is wrong with it.
import { dirname } from 'node:path';
import type { Platform } from '../../../clusters/cluster';
import { isAtLeast } from '../../../flink/features';
import type { Environment } from '../../../host/directories';
import { versionOfHome } from '../../../host/flink-home';
import { newId } from '../../../host/ids';
import type { RequestOf } from '../../../journal/entries';
import { withJarOnDisk } from '../../../launch/jar-store';
import { jarOf, type Launch, masked } from '../../../launch/launch';
import { runArguments } from '../../../launch/run-arguments';
import { Failure } from '../../../text/failure';
import { needsConsent, note, type Risk, risksAmong } from '../../../text/risk';
import { flinkProgram } from '../../bin-flink';
import { type OperationInput, requireStartable, type Workspace } from '../../core';
import { requireTicketToDeploy } from './rights';

export const DEPLOYING_TARGETS = ['yarn-application', 'yarn-per-job', 'kubernetes-application'] as const;
export type Target = (typeof DEPLOYING_TARGETS)[number] | 'yarn-session';

export function isDeploying(target: string): target is (typeof DEPLOYING_TARGETS)[number] {
  return DEPLOYING_TARGETS.some((each) => each === target);
}

/** Names whatever is missing before anything starts, and returns the client's version. */
export function requireClient(target: Target, env: Environment): string {
  const home = dirname(dirname(flinkProgram(env, `Deploying to ${target}`)));
  if (target.startsWith('yarn') && !env.HADOOP_CLASSPATH) {
    throw new Failure(
      `Deploying to ${target} needs Hadoop's jars, and HADOOP_CLASSPATH is not set.`,
      'Run: export HADOOP_CLASSPATH=$(hadoop classpath)',
    );
  }
  const version = versionOfHome(home) ?? '';
  if (target === 'yarn-per-job' && version !== '' && isAtLeast(version, '2.0')) {
    throw new Failure(`FLINK_HOME is Flink ${version}, and per-job mode ended with 1.20.`, 'Use -t yarn-application.');
  }
  return version;
}

export function deploymentRisks({ configuration: set, restore, program, target }: Launch, version: string): Risk[] {
  const keys = Object.keys(set);
  const shadowing = keys.filter((key) => keys.some((other) => other.startsWith(`${key}.`)));
  const highAvailability = !/^none$/i.test(set['high-availability.type'] ?? set['high-availability'] ?? 'none');
  const onKubernetes = target === 'kubernetes-application';
  const traps: [holds: boolean, warning: string][] = [
    [
      restore !== undefined && Number(set['yarn.application-attempts']) > 1 && !highAvailability,
      'Without high availability, a second attempt starts from this same savepoint again, not from its newest checkpoint.',
    ],
    ['yarn.application.type' in set, 'With a type of its own, it is listed only where the context has that yarn.type.'],
    [
      onKubernetes && !('kubernetes.artifacts.local-upload-enabled' in set) && jarOf(program)?.path !== undefined,
      'The pod cannot see a jar on this host. Build it into the image, and give it as local:///….',
    ],
    [
      onKubernetes && !keys.some((key) => key.startsWith('kubernetes.container.image')),
      "No image is given, so unless Flink's configuration names one, the stock image is used.",
    ],
  ];
  return risksAmong(
    isAtLeast(version, '1.19') &&
      shadowing.map((key) =>
        needsConsent(
          'lost-settings',
          `With config.yaml, Flink silently drops every ${key}.* option beside ${key}.`,
          `Write ${key}.type instead.`,
        ),
      ),
    traps.flatMap(([holds, warning]) => (holds ? note('setting', warning) : [])),
  );
}

/** The tag is journalled before bin/flink starts, so a deployment that is killed is found and not repeated. */
export async function deploymentInput(
  workspace: Workspace,
  platform: Platform,
  given: Launch,
  attached = false,
): Promise<OperationInput & { request: RequestOf<'deploy'> }> {
  const { target = 'yarn-session' } = given;
  const version = requireClient(target, workspace.env);
  const tag =
    platform.kind === 'yarn'
      ? `flinkdeck-${newId().slice(0, 12)}`
      : (given.configuration['kubernetes.cluster-id'] ?? `flink-${newId().slice(0, 12)}`);
  const launch =
    platform.kind === 'yarn'
      ? given
      : { ...given, configuration: { ...given.configuration, 'kubernetes.cluster-id': tag } };
  const tags = platform.kind === 'yarn' && {
    'yarn.tags': [given.configuration['yarn.tags'], tag].filter(Boolean).join(','),
  };
  const place = await platform.settings();
  const [key, value] = Object.entries(place).find(([name, own]) => (launch.configuration[name] ?? own) !== own) ?? [];
  if (key !== undefined)
    throw new Failure(
      `The launch sets ${key}, and ${platform.home.name} has ${value ?? ''}.`,
      'Leave that setting out, or choose another context.',
    );
  const configuration = { ...place, ...launch.configuration, ...tags };

  await requireTicketToDeploy(workspace, platform.home, launch);
  await requireStartable(workspace, platform.home, launch);
  const real = await withJarOnDisk(
    await workspace.secrets.fill({ ...launch, configuration }, platform.home),
    workspace,
  );

  const action =
    target.endsWith('-application') && version !== '' && !isAtLeast(version, '2.0') ? 'run-application' : 'run';
  const wordsOf = (each: Launch): string[] =>
    target === 'yarn-session'
      ? ['-d', ...Object.entries(each.configuration).map(([key, value]) => `-D${key}=${value}`)]
      : [action, '-t', target, ...(attached ? [] : ['-d']), ...runArguments(each)];

  return {
    cluster: platform.home,
    launch,
    request: {
      kind: 'deploy',
      target,
      tag,
      launch: newId(),
      command: wordsOf(masked(launch)),
      restore: launch.restore,
    },
    call: { args: wordsOf(real) },
  };
}
