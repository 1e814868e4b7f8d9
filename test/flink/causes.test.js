// The choice of a headline. The scenarios of the suite `kafka` have Flink write real traces.
import { expect, test } from 'vitest';
import { explain } from '../../src/flink/causes';

const chain = (...causes) => causes.map((cause) => `${cause}\n\tat a.B.c(B.java:1)\n`).join('Caused by: ');
const SUPPRESSED = 'org.apache.flink.runtime.JobException: Recovery is suppressed by NoRestartBackoffTimeStrategy';

test.for([
  [
    chain(SUPPRESSED, 'java.lang.IllegalStateException: The price is negative.'),
    'IllegalStateException: The price is negative.',
  ],
  [chain(SUPPRESSED, 'java.lang.RuntimeException: orders'), 'RuntimeException: orders'],
  [
    chain(
      SUPPRESSED,
      'java.io.IOException: Cannot load the rates.',
      'java.io.FileNotFoundException: /etc/rates (No such file or directory)',
    ),
    'Cannot load the rates: FileNotFoundException: /etc/rates (No such file or directory)',
  ],
  [
    chain('java.io.IOException: Cannot open /etc/rates.', 'java.nio.file.NoSuchFileException: /etc/rates'),
    'Cannot open /etc/rates (NoSuchFileException)',
  ],
  [
    `${chain('java.io.IOException: The real one.')}\tSuppressed: java.lang.OutOfMemoryError: Metaspace\n\tCaused by: java.io.IOException: Not this.`,
    'IOException: The real one.',
  ],
  [
    chain(
      'java.lang.RuntimeException: Failed to get metadata for topics [$1].',
      'org.apache.kafka.common.errors.TimeoutException: Timed out.',
    ),
    'The source cannot reach Kafka to read $1.',
  ],
  [
    chain(
      "a.NoMatchingTableFactoryException: Could not find a suitable table factory for 'a.F' in\nthe classpath.\n\nconnector.type=kafka",
    ),
    "A table has 'connector.type' = 'kafka', an old form for which no connector is installed.",
  ],
])('the headline of case %#', ([trace, headline]) => {
  expect(explain(trace).cause).toBe(headline);
});
