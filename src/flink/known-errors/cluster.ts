// The cluster's memory, slots and network.
import type { KnownError } from './known-error';

export const CLUSTER_ERRORS: KnownError[] = [
  {
    pattern: /OutOfMemoryError: Metaspace/,
    cause: 'The JVM has run out of metaspace.',
    means: 'Metaspace holds classes, not data. It fills when the classes of ended jobs are not released.',
    next: 'Restart that process. Raise its jvm-metaspace.size, or move JDBC drivers and the like to lib.',
  },
  {
    pattern: /OutOfMemoryError: (Direct buffer memory|Cannot reserve)/,
    cause: 'The JVM has run out of direct memory.',
    means: 'Clients such as those of Kafka and Netty take their buffers from it.',
    next: 'Raise taskmanager.memory.task.off-heap.size.',
  },
  {
    pattern: /OutOfMemoryError: (Java heap space|GC overhead)/,
    means: 'The heap is full. Any job in that process may have filled it.',
    next: 'Give the process more memory, or keep large state in RocksDB.',
  },
  {
    pattern: /running (\S+ )?beyond (the ')?(physical|virtual)'? memory limit/i,
    cause: 'YARN has killed a container for using too much memory.',
    next: 'Raise taskmanager.memory.jvm-overhead.fraction, which leaves room for native memory.',
  },
  {
    pattern: /Insufficient number of network buffers/,
    means: 'Each connection between two subtasks needs buffers, so the need grows with the parallelism.',
    next: 'Raise taskmanager.memory.network.fraction and .max, or lower the parallelism.',
  },
  { pattern: /NoResourceAvailableException/, next: 'Add a TaskManager, or lower the parallelism.' },
  {
    pattern: /Heartbeat of TaskManager .* timed out|Connection unexpectedly closed by remote task manager/,
    means: 'That TaskManager has died, or stood still in garbage collection.',
    next: 'Its own log, or the exit code of its container, says why.',
  },
  {
    pattern: /Ask timed out on/,
    means: 'Another process of the cluster did not answer in time. It is busy, or has died.',
    next: 'Look at its log and its memory. Raise pekko.ask.timeout only if it is just slow.',
  },
  {
    pattern: /Unable to get JobMasterGateway for initializing job/,
    cause: 'The JobManager is still setting the job up.',
    next: 'Try again in a moment.',
  },
  { pattern: /Could not find Flink job|Job \w+ not found/, next: '"flinkdeck list -a" shows the jobs that it knows.' },
];
