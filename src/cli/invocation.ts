import { namesPlace, requireAgreement, requireOneValue, selectAgreed } from '../clusters/agreement';
import { type AllJobs, listAllJobs } from '../clusters/all-jobs';
import type { Cluster, ClusterRef, Platform } from '../clusters/cluster';
import type { ClusterJob } from '../clusters/cluster-job';
import type { Config } from '../clusters/config/config';
import { ClusterDirectory } from '../clusters/directory';
import { clusterAt, isWithin, membersOf } from '../clusters/platform';
import {
  choosesCluster,
  configuredTarget,
  defaultContext,
  selectCluster,
  type Selector,
  selectPlatform,
} from '../clusters/selection';
import { isTimeout } from '../flink/http/errors';
import { jobWithId, readJob } from '../flink/jobs';
import type { Directories, Environment } from '../host/directories';
import { JobRecord, lostJob } from '../jobs/record';
import type { Runner } from '../operations/core';
import type { StorageFinder } from '../storage/storage';
import { Failure } from '../text/failure';
import { type Arguments, parseProperties } from '../text/flags';
import { suggest } from '../text/nearest';
import { ifKnown, orUnknown } from '../text/unknown';
import { acceptedBy, Consent } from './consent';
import type { GlobalFlag } from './arguments/global-flags';
import { isJobId, matchLastRun, matchRecords, NoSuchJob } from './arguments/job-operand';
import type { Output } from './output';

const TARGETS = [
  'remote',
  'local',
  'yarn-session',
  'yarn-per-job',
  'yarn-application',
  'kubernetes-session',
  'kubernetes-application',
];

/** One run of the program: its global flags, and what they lead to. The costly parts are made when first asked for. */
export class Invocation {
  readonly clusters: ClusterDirectory;
  readonly properties: Record<string, string>;
  readonly consent: Consent;
  private named?: Promise<Cluster>;
  private selected?: Cluster;
  private opened?: Promise<Runner>;

  constructor(
    private readonly args: Arguments<GlobalFlag>,
    readonly config: Config,
    readonly directories: Directories,
    readonly env: Environment,
    readonly output: Output,
  ) {
    this.clusters = this.directory(args.has('readOnly'));
    this.clusters.platforms.onLoginPrompt = (line) => output.note(line);
    this.properties = parseProperties(args.values('property'));
    requireOneValue(args.values('property'), args.value('target'));
    this.consent = new Consent(acceptedBy(args), output);
  }

  directory(readOnly: boolean): ClusterDirectory {
    return new ClusterDirectory(this.config, this.env, readOnly, {
      mention: async (urls) => (await import('./sandbox-cluster')).mentionSandbox(this, urls),
      tlsFor: async (urls) => (await import('./sandbox-cluster')).sandboxTls(this, urls),
    });
  }

  /** Undefined when no flag gives one. */
  get target(): string | undefined {
    const legacy =
      this.args.value('jobmanager') === 'yarn-cluster'
        ? this.args.has('application')
          ? 'yarn-session'
          : 'yarn-per-job'
        : undefined;
    return this.args.value('target') ?? this.properties['execution.target'] ?? legacy;
  }

  /** Where a new job goes: as with bin/flink, Flink's configuration may say that it gets a cluster of its own. */
  async targetOfRun(): Promise<string> {
    return this.target ?? (await configuredTarget(this.clusters, this.selector)) ?? 'remote';
  }

  /** Whether a flag or FLINKDECK_CONTEXT names the cluster, as opposed to a default. */
  get namesCluster(): boolean {
    const flags = (['context', 'jobmanager', 'application', 'target'] as const).some((flag) => this.args.has(flag));
    const named = flags || Object.keys(this.properties).some(choosesCluster) || Boolean(this.env.FLINKDECK_CONTEXT);
    return named && !this.args.has('allContexts');
  }

  get force(): boolean {
    return this.args.has('force');
  }

  get isDryRun(): boolean {
    return (this.args as Arguments).has('dryRun');
  }

  /** The current context is the one to act on, and nothing on this line or in its variables has said so. */
  get usesCurrentContext(): boolean {
    return !this.namesCluster && !this.args.has('allContexts') && defaultContext(this.clusters) !== undefined;
  }

  /** What the flags name, which may stand for many clusters. */
  root(): Promise<Cluster> {
    return (this.named ??= this.select());
  }

  /** What `list`, `doctor` and the console show. */
  async roots(): Promise<Cluster[]> {
    if (!this.args.has('allContexts')) return [await this.root()];
    const other = (['context', 'jobmanager', 'application', 'target'] as const).some((flag) => this.args.has(flag));
    if (other || Object.keys(this.properties).some(namesPlace))
      throw new Failure('--all-contexts and another option both name the clusters.', 'Give one of them.');
    const all = Object.keys(this.config.contexts).map((name) => this.clusters.ofContext(name));
    if (all.length === 0)
      throw new Failure(`There are no contexts in ${this.config.file}.`, 'Add some, or leave out --all-contexts.');
    return all;
  }

  /** For a command that cannot act on several contexts. */
  onlyRoot(): Promise<Cluster> {
    if (this.args.has('allContexts'))
      throw new Failure('This command acts on one cluster.', 'Give --context instead of --all-contexts.');
    return this.root();
  }

  /** The one cluster to act on: that of the job found last, or else the only one there is. */
  async cluster(): Promise<Cluster> {
    if (this.selected) return this.selected;
    const root = await this.onlyRoot();
    const [only, ...others] = await membersOf(root);
    if (only && others.length === 0) return (this.selected = only);
    const choices = [only, ...others]
      .flatMap((each) => each?.flags.slice(root.flags.length).join(' ') ?? [])
      .slice(0, 10);
    throw new Failure(
      `${root.name} has ${others.length > 0 ? others.length + 1 : 'no'} running Flink clusters.`,
      only ? `Choose one: ${choices.join(', ')}` : 'Start one first.',
    );
  }

  /** As `row`, with what the journal knows of it. One that its cluster has lost or forgotten is the journal's latest run of that name. */
  async job(word: string | undefined, purpose: string, mayBeLost = false): Promise<JobRecord> {
    const row = await this.row(word, purpose).catch(async (error: unknown) => {
      const known = mayBeLost && error instanceof NoSuchJob ? await this.knownJob(word) : undefined;
      if (!known) throw error;
      return known;
    });
    return new JobRecord((await this.runner()).workspace, row);
  }

  /** The journal's latest run of a job, for when no cluster can tell of it. */
  async knownJob(word: string | undefined): Promise<ClusterJob | undefined> {
    const [root, other] = await this.roots();
    if (word === undefined || !root || other) return undefined;
    const known = (await this.runner()).workspace.journal.jobs.all().filter(({ cluster }) => isWithin(root, cluster));
    const [latest] = matchRecords(known, word, ({ job }) => job);
    return latest && { cluster: clusterAt(root, latest.cluster), job: lostJob(latest) };
  }

  /** Finds the job, in whichever cluster has it. That cluster is then the one to act on. */
  async row(word: string | undefined, purpose: string): Promise<ClusterJob> {
    if (word === undefined)
      throw new Failure(`Missing JobID. Specify a job to ${purpose}.`, 'Give its id, a prefix of its id, or its name.');
    const { jobs, silent } = await this.jobsToSearch(word);
    // A cluster that does not answer might have another job of that name.
    const [gap] = silent;
    if (
      gap &&
      !jobWithId(
        jobs.map(({ job }) => job),
        word.toLowerCase(),
      )
    )
      throw new Failure(
        `${gap.cluster.name} cannot be read, so "${word}" cannot be looked up. ${gap.error.message}`,
        "Give the job's full id, or name its cluster.",
      );
    const row = await matchLastRun(jobs, word, await this.roots(), async () => (await this.runner()).workspace.journal);
    this.selected = row.cluster;
    return row;
  }

  /** `--to` takes a context or an address. A bare word that is no context is a mistake, not a host name. */
  async destination(word: string | undefined): Promise<Cluster | undefined> {
    if (word === undefined) return undefined;
    const isContext = Object.hasOwn(this.config.contexts, word) || !/[.:]/.test(word);
    return selectCluster(this.clusters, isContext ? { context: word } : { address: word });
  }

  /** Throws when nothing at all could be read. */
  async allJobs(withArchives: boolean): Promise<AllJobs> {
    return this.requireAnswer(await listAllJobs(await this.roots(), withArchives));
  }

  async platform(kind: Platform['kind']): Promise<Platform> {
    const { address, context, properties = {} } = this.selector;
    if (address !== undefined)
      throw new Failure(`-m names a JobManager, and this command goes to ${kind}.`, 'Leave -m out.');
    return selectPlatform(this.clusters, kind, context, properties);
  }

  /** The storage of the context that is named, else of the cluster that a snapshot is from, else of the current context. */
  storage(from?: ClusterRef): StorageFinder {
    const name = this.args.value('context') ?? (from ? undefined : defaultContext(this.clusters));
    return this.clusters.storageOf(name === undefined ? from : this.clusters.ofContext(name));
  }

  /** The console reads its teams in the background, and so does not wait for them here. */
  runner(readsTeams = true): Promise<Runner> {
    const open = async (): Promise<Runner> => {
      const hasTeams = Boolean(this.env.FLINKDECK_TEAM) || Object.values(this.config.contexts).some(({ team }) => team);
      const shared = readsTeams && hasTeams ? await this.roots().catch(() => []) : [];
      const options = {
        shared,
        isTeamOptional: this.consent.accepted.includes('unchecked-team'),
        yes: this.args.has('yes'),
      };
      return (await import('./open-runner')).openRunner(this.clusters, this.directories, this.output, options);
    };
    return (this.opened ??= open());
  }

  async close(): Promise<void> {
    const runner = await this.opened?.catch(() => undefined);
    if (runner) await (await import('./open-runner')).closeRunner(runner, this.output);
  }

  /** Shows a plan and asks, unless --yes has answered. In a protected cluster the answer is its name. */
  async confirm(cluster: Cluster, plan: string[], word = cluster.protected ? cluster.name : undefined): Promise<void> {
    const { output } = this;
    output.note(...plan);
    if (!this.args.has('yes')) {
      const why = cluster.protected ? `${cluster.name} is protected, and there` : 'There';
      if (!output.canAsk)
        throw new Failure(`${why} is no terminal to ask on. Nothing was changed.`, 'Add --yes to go on.');
      const answer = await output.ask(
        word === cluster.name
          ? `${cluster.name} is protected. Type its name to go on: `
          : word
            ? `Type ${word} to go on: `
            : 'Go on? [y/N] ',
      );
      if (word ? answer !== word : !/^y(es)?$/i.test(answer)) throw new Failure('Not confirmed. Nothing was changed.');
    }
  }

  /** Where the list of jobs hangs, a full id is still found by the job's own route. */
  private async jobsToSearch(word: string): Promise<AllJobs> {
    const allJobs = await listAllJobs(await this.roots(), false);
    const hung = isJobId(word) ? allJobs.silent.filter(({ error }) => isTimeout(error)) : [];
    for (const { cluster } of hung) {
      const job = ifKnown(await orUnknown(readJob(cluster.rest, word.toLowerCase())));
      if (job) return { ...allJobs, jobs: [...allJobs.jobs, { cluster, job }] };
    }
    return this.requireAnswer(allJobs);
  }

  private async requireAnswer(allJobs: AllJobs): Promise<AllJobs> {
    const [only, other] = await this.roots();
    const failure = other ? undefined : allJobs.silent.find(({ cluster }) => cluster === only);
    if (failure) throw failure.error;
    return allJobs;
  }

  private async select(): Promise<Cluster> {
    const { target } = this;
    if (target === 'local') {
      const sandbox = await (await import('./sandbox-cluster')).runningSandbox(this);
      await requireAgreement(this.clusters, sandbox, '-t local', { ...this.selector, target: undefined });
      return sandbox;
    }
    if (target !== undefined && !TARGETS.includes(target))
      throw new Failure(`"${target}" is not a target.`, suggest(target, TARGETS));
    return selectAgreed(this.clusters, this.selector);
  }

  private get selector(): Selector {
    const { target, args, properties } = this;
    const address = args.value('jobmanager');
    const selector = { context: args.value('context'), application: args.value('application'), target, properties };
    return { ...selector, address: address === 'yarn-cluster' ? undefined : address };
  }
}
