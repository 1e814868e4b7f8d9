import { type ReactNode, useMemo } from 'react';
import type { CheckpointSettings } from '../../flink/checkpoints';
import { isBeamJob } from '../../launch/beam';
import { type Launch, masked, maskParameters, nameOf } from '../../launch/launch';
import { launchOf } from '../../launch/lookup';
import { type JobRow, jobSettingsQuery } from '../../store/queries';
import { duration, timestamp } from '../../text/quantities';
import { joinWords, shell } from '../../text/shell-words';
import { type Size, useApp, useReading } from '../hooks';
import { factLines, type Spans, wrap } from '../spans';
import { Pager } from '../widgets/pager';
import { absenceLines } from '../widgets/reading-lines';
import { useObservation } from './use-job-view';

type Facts = [label: string, value: string | undefined][];

function checkpointFacts(settings: CheckpointSettings): Facts {
  const retention = settings.retainedOnCancel
    ? 'after a cancel or a failure'
    : settings.retainedOnFailure
      ? 'after a failure only'
      : 'no';
  return [
    ['Interval', settings.interval === undefined ? 'off' : duration(settings.interval)],
    ['Mode', `${settings.exactlyOnce ? 'exactly once' : 'at least once'}${settings.unaligned ? ', unaligned' : ''}`],
    ['Timeout', duration(settings.timeout)],
    ['Minimum pause', duration(settings.minPause)],
    ['Retained', retention],
    ['State backend', settings.stateBackend],
    ['Storage', settings.storage],
  ];
}

export function launchFacts(launch: Launch): Facts {
  const { program, entryClass, args, parallelism, configuration, carried = {}, restore, gateway } = masked(launch);
  const pairs = (settings: Record<string, string>): string | undefined =>
    joinWords(Object.entries(settings).map(([key, value]) => `${key}=${value}`)) || undefined;
  const options =
    restore &&
    [restore.claimMode, restore.allowNonRestoredState && 'non-restored state is dropped'].filter(Boolean).join(', ');
  const ofProgram: Facts =
    program.kind === 'sql'
      ? [['Script', program.path ?? program.name]]
      : [
          program.kind === 'jar'
            ? ['Jar', program.path ?? `${program.name}, on the cluster`]
            : ['Program', nameOf(program)],
          ['Entry class', entryClass ?? "the manifest's"],
          ['Arguments', args.length > 0 ? shell`${args}` : undefined],
        ];
  return [
    ...ofProgram,
    ['Gateway', gateway],
    ['Parallelism', parallelism === undefined ? "the cluster's default" : String(parallelism)],
    ['Configuration', pairs(configuration)],
    ['Carried over', pairs(carried)],
    ['State', restore ? `${restore.path}${options ? ` (${options})` : ''}` : 'empty'],
  ];
}

export function ConfigurationTab({ row, width, height }: Size & { row: JobRow }): ReactNode {
  const app = useApp();
  const { id, startedAt, endedAt } = row.job;
  const settings = useReading(jobSettingsQuery(row));
  const observation = useObservation(row);
  const launch = useMemo(() => launchOf(app.parts.runner.workspace, id, row.cluster), [app, id, row.cluster]);

  const section = (heading: string, lines: Spans[]): Spans[] => [[['title', heading]], ...lines, []];
  const checkpointing = observation.value?.checkpointSettings;
  const parameters = Object.entries(maskParameters(settings.value?.parameters ?? {}, launch));
  const about: Facts = [
    ['Id', id],
    ['Web UI', app.webAddressOf(row)],
    ['Kind', isBeamJob(launch, settings.value?.parameters) ? 'an Apache Beam pipeline' : undefined],
    ['Started', timestamp(startedAt)],
    ['Ended', endedAt === undefined ? undefined : timestamp(endedAt)],
    ['Restart strategy', settings.value?.restartStrategy],
  ];
  const lines = [
    ...section('Job', factLines(about, width)),
    ...section(
      'Launch',
      launch
        ? factLines(launchFacts(launch), width)
        : wrap(['muted', 'It was not started with flinkdeck, and Flink does not keep its jar or arguments.'], width),
    ),
    ...section(
      'Checkpoints',
      checkpointing
        ? factLines(checkpointFacts(checkpointing), width)
        : absenceLines(observation, 'This job takes none.', width),
    ),
    ...section(
      'Parameters',
      parameters.length > 0 ? factLines(parameters, width) : absenceLines(settings, 'None.', width),
    ),
  ];
  return <Pager lines={lines} width={width} height={height} />;
}
