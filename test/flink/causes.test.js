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
    'org.apache.flink.runtime.dispatcher.UnavailableDispatcherOperationException: Unable to get JobMasterGateway for initializing job.',
    'The JobManager is still setting the job up.',
  ],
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

const PYTHON = `java.lang.RuntimeException: Error received from SDK harness for instruction 7: Traceback (most recent call last):
  File "/opt/venv/lib/python3.11/site-packages/apache_beam/runners/worker/sdk_worker.py", line 300, in _execute
    response = task()
  File "/srv/jobs/rank.py", line 21, in rank
    return json.loads(row)
  File "/usr/lib/python3.11/json/decoder.py", line 355, in raw_decode
    raise JSONDecodeError("Expecting value", s, err.value) from None
json.decoder.JSONDecodeError: Expecting value: line 1 column 1 (char 0)`;
const frames = (head, ...places) => [head, ...places.map((place) => `\tat ${place}`)].join('\n');
const FLINK_FRAME = 'org.apache.flink.streaming.api.operators.StreamMap.processElement(StreamMap.java:38)';
const NULL_CHECK = 'java.base/java.util.Objects.requireNonNull(Objects.java:209)';
const refusedBy = (service) =>
  chain(`a.ServiceException: The token has expired. (Service: ${service}; Status Code: 403; Error Code: Expired)`);
const consuming = (who) =>
  chain(
    `a.TableException: ${who} doesn't support consuming update changes which is produced by node GroupAggregate(groupBy=[k])`,
  );
const lacking = (topics) =>
  chain(
    `java.lang.RuntimeException: Failed to get metadata for topics [${topics}].`,
    'a.UnknownTopicOrPartitionException: Not hosted.',
  );
const CLOSED = 'io.netty.channel.StacklessClosedChannelException';

// Each has a look-alike, which must not be explained in the same way.
test.for([
  [
    /^json.decoder.JSONDecodeError: Expecting value.* \(rank.py, line 21\)/,
    chain(SUPPRESSED, PYTHON),
    chain(
      'java.io.IOException: The script said: Traceback (most recent call last):',
      'java.io.IOException: It was cut.',
    ),
  ],
  [
    /^NullPointerException at Prices\$Look.map \(Prices.java:12\)/,
    frames('java.lang.NullPointerException', NULL_CHECK, 'com.acme.Prices$Look.map(Prices.java:12)', FLINK_FRAME),
    frames('java.lang.NullPointerException', NULL_CHECK, FLINK_FRAME),
  ],
  [
    /in the pulsar connector/,
    `org.apache.flink.connector.pulsar.source.ReadException\nCaused by: ${CLOSED}`,
    `org.apache.flink.connector.base.source.ReadException\nCaused by: ${CLOSED}`,
  ],
  [
    /^AWS's AWSSecurityTokenService refuses the job: The token has expired/,
    refusedBy('AWSSecurityTokenService'),
    refusedBy('Amazon S3'),
  ],
  [/S3 refuses/, refusedBy('Amazon S3'), refusedBy('AmazonKinesis')],
  [
    /HADOOP_CLASSPATH/,
    chain('java.lang.NoClassDefFoundError: org/apache/hadoop/conf/Configuration'),
    chain('java.lang.ClassNotFoundException: org.apache.hadoop.hbase.client.Connection'),
  ],
  [
    /keytab/,
    chain('a.RemoteException(a.InvalidToken): token (token for etl: HDFS_DELEGATION_TOKEN owner=etl) is expired'),
    chain("java.lang.IllegalStateException: token (session 4) can't be found in cache"),
  ],
  [
    /the field "price" as float/,
    chain(
      "a.OpenSearchException: OpenSearch exception [type=mapper_parsing_exception, reason=failed to parse field [price] of type [float] in document with id '1']",
      'a.OpenSearchException: OpenSearch exception [type=number_format_exception, reason=For input string: "free"]',
    ),
    chain(
      'a.OpenSearchException: OpenSearch exception [type=x_content_parse_exception, reason=failed to parse field [query] of type [bool]]',
    ),
  ],
  [
    /A second job writes/,
    chain(
      'java.lang.RuntimeException: File deletion conflicts detected! Give up committing.',
      'java.lang.IllegalStateException: Manifest might be corrupted.',
    ),
    chain('java.lang.IllegalStateException: Manifest might be corrupted.'),
  ],
  [
    /the binlog log.07.*no restore helps/,
    chain(
      'java.lang.IllegalStateException: The connector is trying to read binlog starting at Struct{file=log.07,pos=4}, but this is no longer available on the server.',
    ),
    chain(
      'java.lang.IllegalStateException: The connector is trying to read binlog starting at Struct{file=log.07,pos=4}, and timed out.',
    ),
  ],
  [
    /^The record at views partition 2, offset 17, cannot be read: JsonParseException: Unexpected end/,
    chain(
      'java.io.IOException: Failed to deserialize consumer record from topic=views, partition=2, offset=17 due to',
      'com.fasterxml.JsonParseException: Unexpected end',
    ),
    chain(
      'java.io.IOException: Failed to deserialize consumer record due to',
      'com.fasterxml.JsonParseException: Unexpected end',
    ),
  ],
  [
    /another reader has its server id/,
    chain('io.debezium.DebeziumException: A slave with the same server_uuid/server_id as this slave has connected'),
    chain('io.debezium.DebeziumException: Misconfigured master - master server_id is 0'),
  ],
  [
    /holds the PostgreSQL replication slot carts, as process 12/,
    chain('org.postgresql.util.PSQLException: ERROR: replication slot "carts" is active for PID 12'),
    chain('org.postgresql.util.PSQLException: ERROR: replication slot "carts" does not exist'),
  ],
  [/^Kafka has no topic/, lacking('views'), lacking('views, clicks')],
  [/the sink can only append/, consuming("Table sink 'c.d.out'"), consuming('StreamPhysicalOverAggregate')],
  [
    /^OverAggregate cannot take the changed rows that GroupAggregate/,
    consuming('StreamPhysicalOverAggregate'),
    consuming("Table sink 'c.d.out'"),
  ],
])('%s is said of its chain, and not of a look-alike', ([said, trace, lookAlike]) => {
  const textOf = (each) => Object.values(explain(each)).join(' ');
  expect(textOf(trace)).toMatch(said);
  expect(textOf(lookAlike)).not.toMatch(said);
});
