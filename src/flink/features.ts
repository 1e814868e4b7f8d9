import { Failure } from '../text/failure';

// A field that a cluster does not know is a 400 up to 1.19 and silently dropped after, so nothing is probed.
const FEATURES = {
  triggerId: { since: '1.15', name: 'A trigger id' },
  nativeFormat: { since: '1.15', name: 'The native savepoint format' },
  claimMode: { since: '1.15', name: 'A claim mode' },
  savepointsSkipFailover: { since: '1.15', name: 'Failover without savepoints' },
  jobManagerThreads: { since: '1.15', name: "The JobManager's thread dump" },
  jobStatus: { since: '1.16', name: 'The job status route' },
  checkpoint: { since: '1.17', name: 'Triggering a checkpoint' },
  configuration: { since: '1.17', name: 'Configuration for a submitted job' },
  forst: { since: '2.0', name: 'The ForSt state backend' },
  applications: { since: '2.2', name: 'An application of several jobs' },
} as const;

export type Feature = keyof typeof FEATURES;

export function isAtLeast(version: string, least: string): boolean {
  const rank = (text: string): number => {
    const [, major, minor] = /(\d+)\.(\d+)/.exec(text) ?? [];
    // A build from source calls itself "<unknown>", and is taken to be new.
    return major === undefined ? Infinity : Number(major) * 1000 + Number(minor);
  };
  return rank(version) >= rank(least);
}

export function supports(version: string, feature: Feature): boolean {
  return isAtLeast(version, FEATURES[feature].since);
}

/** Whether a job can be submitted with a parallelism for each vertex. Flink 2 takes the setting and ignores it. */
export function takesVertexParallelism(version: string): boolean {
  return isAtLeast(version, '1.19') && !isAtLeast(version, '2.0');
}

/** Why the cluster cannot do this, or undefined when it can. */
export function missingFeature(version: string, feature: Feature): string | undefined {
  const { name, since } = FEATURES[feature];
  return supports(version, feature) ? undefined : `${name} needs Flink ${since}; this cluster runs ${version}.`;
}

export function requireFeature(version: string, feature: Feature, next: string): void {
  const reason = missingFeature(version, feature);
  if (reason) throw new Failure(reason, next);
}
