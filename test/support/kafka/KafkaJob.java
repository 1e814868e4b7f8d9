import java.time.Duration;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.utils.ParameterTool;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.*;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.flink.streaming.api.operators.StreamMap;
import org.apache.flink.streaming.api.windowing.assigners.*;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/** Reads numbers from Kafka, and with --out writes them back exactly once. Each other option sets up one case. */
public class KafkaJob {
  public static void main(String[] args) throws Exception {
    ParameterTool options = ParameterTool.fromArgs(args);
    String name = options.getRequired("name");
    String broker = options.getRequired("broker");
    StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
    if (!options.has("no-checkpoints")) env.enableCheckpointing(options.getLong("checkpoint", 2000));

    var source = KafkaSource.<String>builder()
        .setBootstrapServers(broker)
        .setTopics(options.getRequired("in").split(","))
        .setGroupId(name)
        .setStartingOffsets(OffsetsInitializer.earliest())
        .setValueOnlyDeserializer(new SimpleStringSchema());
    if (options.has("bounded")) source.setBounded(OffsetsInitializer.latest());
    WatermarkStrategy<String> time =
        options.has("window") ? WatermarkStrategy.forMonotonousTimestamps() : WatermarkStrategy.noWatermarks();
    if (options.has("idleness")) time = time.withIdleness(Duration.ofSeconds(2));

    long delay = options.getLong("delay", 0);
    DataStream<String> numbers = env.fromSource(source.build(), time, "numbers")
        .uid(options.get("source-uid", "numbers"))
        .map(number -> {
          if (delay > 0) Thread.sleep(delay);
          return number;
        }, Types.STRING)
        .name("work");
    var keyed = numbers.keyBy(number -> number.length(), Types.INT);
    if (options.has("window"))
      numbers = keyed.window(TumblingEventTimeWindows.of(Duration.ofSeconds(2))).reduce((a, b) -> b).uid("window");
    if (options.has("hold"))
      numbers = keyed
          .window(TumblingProcessingTimeWindows.of(Duration.ofMillis(options.getLong("hold"))))
          .reduce((a, b) -> b)
          .uid("hold");

    if (options.has("eager")) numbers = numbers.transform("eager", Types.STRING, new Eager());
    if (options.has("out")) {
      var sink = KafkaSink.<String>builder()
          .setBootstrapServers(options.get("out-broker", broker))
          .setDeliveryGuarantee(DeliveryGuarantee.valueOf(options.get("guarantee", "EXACTLY_ONCE")))
          .setTransactionalIdPrefix(options.get("out"))
          .setProperty("transaction.timeout.ms", options.get("transaction-timeout", "600000"))
          .setProperty("max.block.ms", options.get("max-block", "60000"))
          .setProperty("max.request.size", options.get("max-request", "1048576"))
          .setRecordSerializer(KafkaRecordSerializationSchema.builder()
              .setTopic(options.get("out"))
              .setValueSerializationSchema(new SimpleStringSchema())
              .build());
      numbers.sinkTo(sink.build()).name("out").uid("out");
    } else {
      numbers.sinkTo(new DiscardingSink<>()).name("out");
    }
    env.execute(name);
  }

  /** No checkpoint reaches the sink before a record does. */
  static class Eager extends StreamMap<String, String> {
    Eager() {
      super(number -> number);
    }

    public void prepareSnapshotPreBarrier(long checkpointId) {
      output.collect(new StreamRecord<>("0"));
    }
  }
}
