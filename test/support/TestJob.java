import java.nio.file.Files;
import java.nio.file.Paths;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Random;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkGenerator;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.CheckpointListener;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.graph.StreamGraph;

/**
 * A counter that misbehaves on request. Options are "--name value" pairs; each is explained where it is read.
 * With --report FILE it appends "restored N" and "saved N" there, which is how a test sees its state.
 */
public class TestJob {
    static class Options extends HashMap<String, String> {
        long number(String name, long fallback) {
            return containsKey(name) ? Long.parseLong(get(name)) : fallback;
        }

        boolean is(String name, String value) {
            return value.equals(get(name));
        }

        void pause(String name) throws InterruptedException {
            if (number(name, 0) > 0) Thread.sleep(number(name, 0));
        }

        /** Blocks while the named file exists, so that a test decides when a step ends. */
        void hold(String name) throws InterruptedException {
            while (containsKey(name) && Files.exists(Paths.get(get(name)))) Thread.sleep(20);
        }

        void report(String line) throws Exception {
            if (!containsKey("report")) return;
            Files.writeString(Paths.get(get("report")), line + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
        }
    }

    public static void main(String[] args) throws Exception {
        Options options = new Options();
        Configuration configuration = new Configuration();
        for (int i = 0; i + 1 < args.length; i += 2) {
            if (args[i].equals("--set")) configuration.setString(args[i + 1].split("=")[0], args[i + 1].split("=")[1]);
            else options.put(args[i].replaceFirst("^--", ""), args[i + 1]);
        }
        if (options.containsKey("echo")) Files.writeString(Paths.get(options.get("echo")), String.join("\0", args));
        options.hold("hold-main");
        if (options.is("fail-on", "main")) throw new IllegalArgumentException("cannot log in with " + options.get("password"));

        for (int job = 0; job < options.number("jobs", 1); job++) {
            StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment(configuration);
            if (options.number("checkpoint", 500) > 0) env.getCheckpointConfig().setCheckpointInterval(options.number("checkpoint", 500));
            if (options.containsKey("max-parallelism")) env.setMaxParallelism((int) options.number("max-parallelism", 0));
            long keys = options.number("keys", 100);
            DataStream<String> events = source(env, options, "events");
            if (options.is("join", "true")) events = events.union(source(env, options, "rates"));
            // --stages N: that many more vertices without state, whose ids change with --uid.
            String uid = options.getOrDefault("uid", "count");
            for (int stage = 1; stage <= options.number("stages", 0); stage++)
                events = events.rebalance().filter(event -> true).name("stage " + stage).uid(uid + stage);
            SingleOutputStreamOperator<Long> counts = events.keyBy(event -> Long.parseLong(event.trim()) % keys, Types.LONG)
                    .map(new Count(options)).name("count").uid(uid);
            if (options.containsKey("group")) counts.slotSharingGroup(options.get("group"));
            if (options.containsKey("count-parallelism")) counts.setParallelism((int) options.number("count-parallelism", 0));

            // --tallies A,B: operators with state and no uid, in one chain unless --chained is false (a rebalance) or forward.
            DataStream<Long> tallied = counts;
            for (String name : options.containsKey("tallies") ? options.get("tallies").split(",") : new String[0]) {
                SingleOutputStreamOperator<Long> tally =
                        (options.is("chained", "false") ? tallied.rebalance() : tallied).map(new Tally()).name(name);
                tallied = options.is("chained", "forward") ? tally.startNewChain() : tally;
            }

            StreamGraph graph = env.getStreamGraph();
            graph.setJobName(options.getOrDefault("name", "test") + (job == 0 ? "" : "-" + job));
            if (options.is("attach", "true")) {
                env.execute(graph);
                continue;
            }
            JobClient client = env.executeAsync(graph);
            if (options.is("await", "true")) client.getJobExecutionResult().get();
        }
        if (options.is("fail-on", "after-start")) throw new IllegalStateException("main() broke after the start");
    }

    static DataStream<String> source(StreamExecutionEnvironment env, Options options, String name) {
        DataStream<String> events = env.fromSequence(1, options.number("limit", Long.MAX_VALUE - 1)).name(name).uid(name)
                .map(new Pace(options)).name("pace");
        if (!options.containsKey("watermarks")) return events;
        // --silent true: the subtask that gets the first half of the numbers passes none of them on.
        if (options.is("silent", "true")) events = events.filter(event -> event.trim().length() > 12);
        boolean frozen = options.is("watermarks", "frozen");
        return events.assignTimestampsAndWatermarks(WatermarkStrategy.forGenerator(context -> new Clock(frozen)));
    }

    public static class Tally extends RichMapFunction<Long, Long> implements CheckpointedFunction {
        private transient ListState<Long> last;

        public Long map(Long count) throws Exception {
            last.update(List.of(count));
            return count;
        }

        public void initializeState(FunctionInitializationContext context) throws Exception {
            last = context.getOperatorStateStore().getListState(new ListStateDescriptor<>("last", Types.LONG));
        }

        public void snapshotState(FunctionSnapshotContext context) {}
    }

    public static class Clock implements WatermarkGenerator<String> {
        private final long start = System.currentTimeMillis();
        private final boolean frozen;
        private boolean fed;

        Clock(boolean frozen) {
            this.frozen = frozen;
        }

        @Override
        public void onEvent(String event, long timestamp, WatermarkOutput output) {
            fed = true;
        }

        @Override
        public void onPeriodicEmit(WatermarkOutput output) {
            if (fed) output.emitWatermark(new Watermark(frozen ? start - 3_600_000 : System.currentTimeMillis()));
        }
    }

    public static class Pace extends RichMapFunction<Long, String> implements CheckpointedFunction {
        private final Options options;

        Pace(Options options) {
            this.options = options;
        }

        @Override
        public void initializeState(FunctionInitializationContext context) {
            // --lag N: a backlog that grows by N records a second, under the name that connectors use.
            long start = System.currentTimeMillis();
            long rate = options.number("lag", 0);
            if (rate > 0) getRuntimeContext().getMetricGroup().gauge("pendingRecords", () -> rate * (System.currentTimeMillis() - start) / 1000);
        }

        @Override
        public void snapshotState(FunctionSnapshotContext context) {}

        @Override
        public String map(Long number) throws InterruptedException {
            Thread.sleep(options.number("pace", 50));
            // Large events fill Flink's buffers, and so cause backpressure, within a second.
            return number + " ".repeat((int) options.number("padding", 0));
        }
    }

    public static class Count extends RichMapFunction<String, Long> implements CheckpointedFunction, CheckpointListener {
        private final Options options;
        private transient ListState<Long> saved;
        private transient ListState<byte[]> ballast;
        transient long grownAt;
        private transient List<byte[]> hoard;
        private transient long count;
        private transient long seen;

        Count(Options options) {
            this.options = options;
        }

        @Override
        public void initializeState(FunctionInitializationContext context) throws Exception {
            options.hold("hold-open");
            // --state string: a type that an earlier snapshot cannot be read as.
            TypeInformation<?> type = options.is("state", "string") ? Types.STRING : Types.LONG;
            context.getKeyedStateStore().getState(new ValueStateDescriptor<>("typed", type));
            saved = context.getOperatorStateStore().getListState(new ListStateDescriptor<>("count", Types.LONG));
            ballast = context.getOperatorStateStore().getListState(new ListStateDescriptor<>("ballast", byte[].class));
            hoard = new ArrayList<>();
            for (long part : saved.get()) count += part;
            if (context.isRestored()) options.report("restored " + count);
        }

        @Override
        public void snapshotState(FunctionSnapshotContext context) throws Exception {
            options.hold("hold-snapshot");
            if (options.is("fail-on", "snapshot")) throw new IllegalStateException("the snapshot was sabotaged");
            saved.update(List.of(count));
            // --grow N: the state grows by N bytes a second.
            if (options.containsKey("grow")) {
                long now = System.currentTimeMillis();
                byte[] more = new byte[grownAt == 0 ? 1 : (int) (options.number("grow", 0) * (now - grownAt) / 1000)];
                grownAt = now;
                new Random(1).nextBytes(more);
                ballast.add(more);
            }
            options.report("saved " + count);
        }

        @Override
        public void notifyCheckpointComplete(long id) {
            if (options.is("fail-on", "commit")) throw new IllegalStateException("the commit was sabotaged");
        }

        @Override
        public Long map(String event) throws Exception {
            if (++seen == options.number("throw-at", -1)) throw new RuntimeException("wrapped", new IllegalArgumentException(options.getOrDefault("message", "bad record")));
            getRuntimeContext().getLongCounter("events counted").add(1);
            options.pause("slow");
            // --keyed true: the keyed state gets values, and RocksDB has files to share.
            if (options.is("keyed", "true")) getRuntimeContext().getState(new ValueStateDescriptor<>("typed", Types.LONG)).update(count);
            // --hoard PERCENT: keeps the TaskManager's heap that full.
            Runtime jvm = Runtime.getRuntime();
            while (hoard.size() * 65536L < jvm.maxMemory() * options.number("hoard", 0) / 100) hoard.add(new byte[65536]);
            return ++count;
        }

        @Override
        public void close() throws Exception {
      if (options.is("report-close", "true")) options.report("closed");
            for (boolean held = true; held; ) {
                try {
                    options.hold("hold-close");
                    held = false;
                } catch (InterruptedException ignored) {
                    // Swallowed, as by a task that will not be cancelled.
                }
            }
        }
    }
}
