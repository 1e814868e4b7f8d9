// The monitor with no screen: it prints each health event, and tells the receivers that the contexts name.
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { distinct } from '../clusters/all-jobs';
import type { Cluster } from '../clusters/cluster';
import { hasEnded } from '../flink/jobs';
import { writePrivateFile } from '../host/private-files';
import { identify, isAlive } from '../host/processes';
import { followHealth, type Told } from '../monitor/health-events';
import { type HealthEvent, Incidents } from '../monitor/incidents';
import { Monitor } from '../monitor/monitor';
import type { Runner } from '../operations/core';
import { asFailure, Failure, fileProblem } from '../text/failure';
import { age, plural, timestamp } from '../text/quantities';
import { type Message, messageOf } from './message';
import { Outbox } from './outbox';
import { callUrl, runCommand } from './receivers';
import { fileOfWatch, readSavedWatch, type SavedWatch } from './saved-watch';

const BEAT_EVERY = 60_000;
/** Once messages have not got through for this long, the heartbeat stops too, so that someone notices. */
const STUCK_AFTER = 5 * 60_000;
const OLD_VERDICT = 5 * 60_000;

export interface WatchOutput {
  message(message: Message): void;
  note(text: string): void;
}

class Watch {
  private readonly monitor: Monitor;
  private readonly file: string;
  private readonly told: Told;
  /** By the URL of each root. */
  private readonly outboxes = new Map<string, Outbox[]>();
  /** By subject: what has last been noted of it. */
  private readonly said = new Map<string, string | undefined>();
  private written = '';
  private beatAt = -Infinity;

  constructor(
    private readonly runner: Runner,
    private readonly roots: readonly Cluster[],
    private readonly output: WatchOutput,
  ) {
    const { directories, clusters, env } = runner.workspace;
    this.monitor = new Monitor(runner, roots, 'watch');
    this.file = fileOfWatch(
      directories.state,
      roots.map(({ url }) => url),
    );
    const {
      owner,
      since = Date.now(),
      operations = [],
      incidents = [],
      waiting = {},
    } = readSavedWatch(this.file) ?? {};
    if (owner?.host === hostname() && isAlive(owner))
      throw new Failure(
        `These clusters are watched already, by process ${owner.pid}.`,
        'End that one first, or all would be told twice.',
      );
    this.told = { since, operations, incidents: new Incidents(incidents) };
    const events = { onChange: () => this.save(), onNote: (text: string) => output.note(text) };
    for (const root of roots) {
      const { webhook, command } = clusters.contextOf(root)?.notify ?? {};
      const outbox = (kind: string, send: (message: Message) => Promise<void>): Outbox =>
        new Outbox(`${kind} of ${root.name}`, send, waiting[`${kind} of ${root.name}`] ?? [], events);
      this.outboxes.set(root.url, [
        ...(webhook ? [outbox('webhook', (message) => callUrl(webhook, env, message))] : []),
        ...(command ? [outbox('command', (message) => runCommand(command, env, message))] : []),
      ]);
    }
  }

  async run(ended: Promise<void>): Promise<void> {
    const { monitor, output, told, roots } = this;
    const receivers = [...this.outboxes.values()].flat().map(({ name }) => `the ${name}`);
    output.note(
      `Watching ${roots.map(({ name }) => name).join(', ')}. ${receivers.length > 0 ? `It tells ${receivers.join(', ')}.` : 'It only prints, since no context has notify.'}`,
    );
    for (const { job, cluster, summary, beganAt, clearedAt } of told.incidents.all)
      if (clearedAt === undefined)
        output.note(`Open since ${timestamp(beganAt)}: ${job ? `"${job.name}" on ` : ''}${cluster}: ${summary}`);
    this.save();
    monitor.start();
    const stop = followHealth(monitor, this.runner.workspace.journal, told, (events) => this.step(events));
    await ended;
    stop();
    monitor.stop();
    await Promise.race([monitor.past.flush(), sleep(2000)]);
  }

  private step(events: readonly HealthEvent[]): void {
    const { monitor, outboxes, output } = this;
    for (const event of events) {
      const message = messageOf(event);
      output.message(message);
      for (const outbox of outboxes.get(event.root) ?? []) outbox.add(message);
    }
    this.save();
    for (const outbox of [...outboxes.values()].flat()) void outbox.drain();
    this.say('past', monitor.past.trouble?.message);
    this.say('team', this.runner.workspace.teams.all.map(({ trouble }) => trouble?.message).find(Boolean));
    if (Math.abs(Date.now() - this.beatAt) < BEAT_EVERY) return;
    this.beatAt = Date.now();
    this.beat();
    this.sayWhatIsLeftOut();
  }

  private sayWhatIsLeftOut(): void {
    const { assessor, runs, startedAt } = this.monitor;
    const live = runs.latest.filter(({ job }) => !hasEnded(job));
    const running = Date.now() - startedAt;
    const oldest = live.reduce((most, row) => Math.max(most, Math.min(running, assessor.ageOf(row) ?? running)), 0);
    // Said again each time that it has doubled.
    const rounded = OLD_VERDICT * 2 ** Math.floor(Math.log2(oldest / OLD_VERDICT));
    this.say(
      'age',
      oldest < OLD_VERDICT
        ? undefined
        : `Of ${plural(live.length, 'job')}, some have had no verdict for over ${age(rounded)}. A job that restarts or fails is still read at once.`,
      String(rounded),
    );
  }

  private beat(): void {
    const { clusters, env } = this.runner.workspace;
    for (const root of this.roots) {
      const { heartbeat } = clusters.contextOf(root)?.notify ?? {};
      const isStuck = this.outboxes
        .get(root.url)
        ?.some(({ failingSince = Infinity }) => Date.now() - failingSince > STUCK_AFTER);
      const say = (why?: string): void =>
        this.say(`heartbeat ${root.url}`, why && `The heartbeat of ${root.name} is not sent: ${why}.`);
      if (heartbeat === undefined) continue;
      if (isStuck) say('messages do not get through');
      else
        callUrl(heartbeat, env).then(
          () => say(),
          (error: unknown) => say(asFailure(error).message),
        );
    }
  }

  /** Once for as long as it holds. */
  private say(subject: string, text: string | undefined, version = text): void {
    if (text !== undefined && this.said.get(subject) !== version) this.output.note(text);
    this.said.set(subject, text && version);
  }

  private save(): void {
    const { since, operations, incidents } = this.told;
    const waiting = Object.fromEntries(
      [...this.outboxes.values()].flat().map((outbox) => [outbox.name, outbox.waiting]),
    );
    const saved: SavedWatch = {
      owner: { host: hostname(), ...identify(process.pid) },
      since,
      operations,
      incidents: incidents.all,
      waiting,
    };
    const text = JSON.stringify(saved);
    try {
      if (text !== this.written) writePrivateFile(this.file, text);
      this.written = text;
      this.say('saving', undefined);
    } catch (error) {
      this.say(
        'saving',
        `Cannot write ${this.file}: ${fileProblem(error)}. After a restart, open faults will be told again.`,
      );
    }
  }
}

/** Until `ended` resolves. */
export function watch(
  runner: Runner,
  roots: readonly Cluster[],
  output: WatchOutput,
  ended: Promise<void>,
): Promise<void> {
  return new Watch(runner, distinct(roots), output).run(ended);
}
