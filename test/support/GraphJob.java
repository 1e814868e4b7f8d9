import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.api.common.serialization.SimpleStringEncoder;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.DataStreamSink;
import org.apache.flink.streaming.api.datastream.MultipleConnectedStreams;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.operators.*;
import org.apache.flink.streaming.api.transformations.MultipleInputTransformation;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/**
 * A random graph through which no record flows. Its arguments are the seed, a directory for its sinks, a change and the
 * step that it is made to. A change is one of: none; insert, an operator without state before that step; cut, a new
 * chain from it; uid, another uid for it; drop; and sources, which starts the graph with three that are chained to one operator.
 * With a fifth argument, the graph's first source finishes at once.
 */
public class GraphJob {
    static final int STEPS = 10;

    public static void main(String[] args) throws Exception {
        Random random = new Random(new Random(Long.parseLong(args[0])).nextLong());
        StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
        double shareWithUid = Long.parseLong(args[0]) % 3 / 2.0;
        List<DataStream<Long>> streams = new ArrayList<>(List.of(source(env, "first", shareWithUid > 0, args.length > 4)));
        if (args.length > 4) sink(source(env, "lasting", true), args[1], "lasting sink", "lasting sink");
        if (args.length > 4) env.enableCheckpointing(200);
        if (args[2].equals("sources")) streams.set(0, merge(env, streams.get(0), source(env, "second", false), source(env, "third", true)));

        for (int step = 0; step < STEPS; step++) {
            // Each step draws the same numbers whatever is changed, so that the rest of the graph stays as it is.
            DataStream<Long> input = streams.get(Math.max(0, streams.size() - 1 - random.nextInt(2)));
            DataStream<Long> other = streams.get(random.nextInt(streams.size()));
            int kind = random.nextInt(8);
            boolean hasUid = random.nextDouble() < shareWithUid;
            String name = "step " + step;
            String change = Integer.parseInt(args[3]) == step ? args[2] : "none";
            String uid = change.equals("uid") ? "other" : hasUid ? name : null;
            if (change.equals("insert")) input = input.map(value -> value, Types.LONG).name("inserted");
            if (change.equals("drop") || kind == 0) {
                if (!change.equals("drop")) sink(input, args[1], name, uid);
                streams.add(input);
                continue;
            }
            SingleOutputStreamOperator<Long> next =
                    kind == 1 ? input.filter(value -> true)
                    : kind == 2 ? input.keyBy(value -> value, Types.LONG).map(new Stateful())
                    : kind == 3 ? other.union(source(env, name + " source", hasUid), input).map(new Stateful())
                    : kind == 4 ? merge(env, input, source(env, name + " source", hasUid).rebalance(), other)
                    : kind == 5 ? input.rebalance().map(new Stateful())
                    : input.map(new Stateful());
            next.name(name);
            if (uid != null) next.uid(uid);
            if (change.equals("cut")) next.startNewChain();
            streams.add(next);
        }
        sink(streams.get(STEPS), args[1], "last", shareWithUid > 0 ? "last" : null);
        env.executeAsync("graph " + args[0]);
    }

    static DataStream<Long> source(StreamExecutionEnvironment env, String name, boolean hasUid) {
        return source(env, name, hasUid, false);
    }

    static DataStream<Long> source(StreamExecutionEnvironment env, String name, boolean hasUid, boolean finishes) {
        SingleOutputStreamOperator<Long> source = env.fromSource(new Silent(finishes), WatermarkStrategy.noWatermarks(), name, Types.LONG);
        return hasUid ? source.uid(name) : source;
    }

    /** A Sink V2, which Flink makes into a writer and a committer. */
    static void sink(DataStream<Long> input, String directory, String name, String uid) {
        DataStreamSink<Long> sink = input.sinkTo(FileSink.forRowFormat(new Path(directory), new SimpleStringEncoder<Long>()).build()).name(name);
        if (uid != null) sink.uid(uid);
    }

    /** One operator of several inputs, to which a source may be chained. */
    @SafeVarargs
    static SingleOutputStreamOperator<Long> merge(StreamExecutionEnvironment env, DataStream<Long>... inputs) {
        MultipleInputTransformation<Long> merge = new MultipleInputTransformation<>("merge", new MergeFactory(), Types.LONG, env.getParallelism());
        for (DataStream<Long> input : inputs) merge.addInput(input.getTransformation());
        merge.setChainingStrategy(ChainingStrategy.HEAD_WITH_SOURCES);
        env.addOperator(merge);
        return new MultipleConnectedStreams(env).transform(merge);
    }

    public static class MergeFactory extends AbstractStreamOperatorFactory<Long> {
        @SuppressWarnings("unchecked")
        public <T extends StreamOperator<Long>> T createStreamOperator(StreamOperatorParameters<Long> parameters) {
            return (T) new Merge(parameters);
        }

        public Class<? extends StreamOperator> getStreamOperatorClass(ClassLoader loader) {
            return Merge.class;
        }
    }

    public static class Merge extends AbstractStreamOperatorV2<Long> implements MultipleInputStreamOperator<Long> {
        Merge(StreamOperatorParameters<Long> parameters) {
            super(parameters, 3);
        }

        public List<Input> getInputs() {
            List<Input> inputs = new ArrayList<>();
            for (int number = 1; number <= 3; number++)
                inputs.add(new AbstractInput<Long, Long>(this, number) {
                    public void processElement(StreamRecord<Long> record) {}
                });
            return inputs;
        }
    }

    public static class Stateful implements MapFunction<Long, Long>, CheckpointedFunction {
        public Long map(Long value) {
            return value;
        }

        public void initializeState(FunctionInitializationContext context) throws Exception {
            context.getOperatorStateStore().getListState(new ListStateDescriptor<>("seen", Types.LONG)).add(1L);
        }

        public void snapshotState(FunctionSnapshotContext context) {}
    }

    public static class Silent extends NumberSequenceSource {
        final boolean finishes;

        Silent(boolean finishes) {
            super(0, 1000);
            this.finishes = finishes;
        }

        public Boundedness getBoundedness() {
            return Boundedness.CONTINUOUS_UNBOUNDED;
        }

        public SourceReader<Long, NumberSequenceSplit> createReader(SourceReaderContext context) {
            return new SourceReader<>() {
                public void start() {}

                public InputStatus pollNext(ReaderOutput<Long> output) {
                    return finishes ? InputStatus.END_OF_INPUT : InputStatus.NOTHING_AVAILABLE;
                }

                public CompletableFuture<Void> isAvailable() {
                    return new CompletableFuture<Void>().completeOnTimeout(null, 100, TimeUnit.MILLISECONDS);
                }

                public List<NumberSequenceSplit> snapshotState(long checkpointId) {
                    return List.of();
                }

                public void addSplits(List<NumberSequenceSplit> splits) {}

                public void notifyNoMoreSplits() {}

                public void close() {}
            };
        }
    }
}
