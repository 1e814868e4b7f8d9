import { hasEnded, isScheduled, type Job } from '../../flink/jobs';
import { managerOf } from '../../jobs/record';
import { addressOptions } from '../../operations/bin-flink';
import { timestamp } from '../../text/quantities';
import { defineCommand, EXIT } from '../command';
import { askFlink, clientOptions, DROP_IN_FLAGS, wantsFlink } from '../drop-in';

const RULE = '-'.repeat(62);
const SECTIONS = {
  running: { banner: '------------------ Running/Restarting Jobs -------------------', none: ['No running jobs.'] },
  scheduled: { banner: '----------------------- Scheduled Jobs -----------------------', none: ['No scheduled jobs.'] },
  ended: { banner: '---------------------- Terminated Jobs -----------------------', none: [] },
};

function sectionOf(job: Job): keyof typeof SECTIONS {
  if (hasEnded(job)) return 'ended';
  return isScheduled(job) ? 'scheduled' : 'running';
}

function row({ startedAt, id, name, state }: Job): string {
  return `${timestamp(startedAt).replace(/^(\d+)-(\d+)-(\d+)/, '$3.$2.$1')} : ${id} : ${name} (${state})`;
}

export const list = defineCommand({
  name: 'list',
  usage: '',
  summary: 'list running and scheduled jobs',
  example: 'list -m jobmanager:8081',
  operands: 0,
  flags: {
    running: { names: ['-r', '--running'], help: 'only running jobs' },
    scheduled: { names: ['-s', '--scheduled'], help: 'only scheduled jobs' },
    all: { names: ['-a', '--all'], help: 'ended jobs too' },
    ...DROP_IN_FLAGS,
  },

  async run(invocation, args) {
    const { output } = invocation;

    const chosen = (['running', 'scheduled', 'all'] as const).filter((flag) => args.has(flag));
    if (wantsFlink(args)) {
      return askFlink(invocation, [
        'list',
        ...clientOptions(args, invocation.properties),
        ...addressOptions(await invocation.cluster()),
        ...chosen.map((flag) => `--${flag}`),
      ]);
    }
    const shown = (['running', 'scheduled', 'ended'] as const).filter(
      (section) => args.has('all') || (section !== 'ended' && (chosen.length === 0 || args.has(section))),
    );
    output.line('Waiting for response...');
    const allJobs = await invocation.allJobs(args.has('all'));
    const roots = await invocation.roots();
    const many = roots.length > 1 || roots.some(({ kind }) => kind === 'platform');
    for (const { cluster, error } of allJobs.silent) output.note(`${cluster.name} is not listed: ${error.message}`);
    const jobs = allJobs.jobs
      .map((row) => ({ ...row.job, cluster: row.cluster, managedBy: managerOf(row) ?? null }))
      .filter((job) => shown.includes(sectionOf(job)))
      .sort((a, b) => a.startedAt - b.startedAt);
    for (const section of shown) {
      const rows = jobs
        .filter((job) => sectionOf(job) === section)
        .map((job) => (many ? `${row(job)} : ${job.cluster.name}` : row(job)));
      output.lines(rows.length > 0 ? [SECTIONS[section].banner, ...rows, RULE] : SECTIONS[section].none);
    }
    output.result(
      jobs.map(({ id, name, state, startedAt, endedAt, tasks, cluster, managedBy }) => ({
        id,
        name,
        state,
        cluster: cluster.name,
        startedAt: new Date(startedAt).toISOString(),
        endedAt: endedAt === undefined ? null : new Date(endedAt).toISOString(),
        tasks,
        managedBy,
      })),
    );
    return allJobs.silent.length > 0 ? EXIT.unknown : EXIT.done;
  },
});
