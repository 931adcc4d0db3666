package dev.quintab.spark;

import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.internal.frozen.Freezer;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.index.Settings;
import java.io.IOException;
import java.io.Serializable;
import java.security.SecureRandom;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.spark.HashPartitioner;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * One build. Each attempt of a task writes its shard under a name of its own, and reports that
 * name. The driver gets one report for each shard, and puts only those in the manifest, last. So a
 * failed, retried or speculative task can leave a stray file, but never one that is read.
 */
final class ShardBuild implements Serializable {
  private static final long serialVersionUID = 1;

  private final Folder folder;
  private final int shards;
  private final OnDuplicate onDuplicate;
  private final String keyColumn;
  private final String valueColumn;
  private final int id = new SecureRandom().nextInt();

  ShardBuild(
      Folder folder, int shards, OnDuplicate onDuplicate, String keyColumn, String valueColumn) {
    this.folder = folder;
    this.shards = shards;
    this.onDuplicate = onDuplicate;
    this.keyColumn = keyColumn;
    this.valueColumn = valueColumn;
  }

  Manifest run(Dataset<Row> pairs) throws IOException {
    folder.prepare();
    Set<String> earlier = folder.shardFiles().keySet();
    String model = folder.leastOpenShard();
    Manifest manifest = null;
    try {
      // An integer's hash code is itself, so partition i gets shard i, also if it is empty.
      List<String> reports =
          pairs
              .javaRDD()
              .mapPartitionsToPair(
                  rows -> new Bundles(rows, shards, List.of(keyColumn, valueColumn)))
              .partitionBy(new HashPartitioner(shards))
              .mapPartitionsWithIndex(
                  (shard, bundles) ->
                      List.of(toReport(writeShard(shard, bundles, model))).iterator(),
                  true)
              .collect();
      Manifest built = new Manifest(reports.stream().map(ShardBuild::fromReport).toList());
      folder.lengthOf(built);
      manifest = built;
    } finally {
      if (manifest == null) {
        removeShards(name -> Manifest.Shard.isOfBuild(name, id));
      }
    }
    folder.commit(manifest);
    Set<String> listed =
        manifest.shards().stream().map(Manifest.Shard::file).collect(Collectors.toSet());
    removeShards(
        name ->
            !listed.contains(name)
                && (earlier.contains(name) || Manifest.Shard.isOfBuild(name, id)));
    return manifest;
  }

  /** A task reports in text, which every serializer takes with no class to register. */
  private static String toReport(Manifest.Shard shard) {
    return shard.file() + " " + shard.entries() + " " + shard.digest();
  }

  private static Manifest.Shard fromReport(String report) {
    String[] parts = report.split(" ", -1);
    return new Manifest.Shard(parts[0], Long.parseLong(parts[1]), Long.parseLong(parts[2]));
  }

  /** A file that stays does no harm, and the next build removes it. */
  private void removeShards(Predicate<String> unwanted) {
    try {
      for (String name : folder.shardFiles().keySet()) {
        if (unwanted.test(name)) {
          folder.delete(name);
        }
      }
    } catch (IOException e) {
      org.slf4j.LoggerFactory.getLogger(ShardBuild.class)
          .warn("could not remove unused shards from {}", folder.uri(), e);
    }
  }

  private Manifest.Shard writeShard(
      int shard, Iterator<Tuple2<Integer, long[]>> bundles, @Nullable String model)
      throws IOException {
    String name = Manifest.Shard.newFileName(shard, id);
    try (LongIndex entries = Quintab.builder().build();
        ScratchFolder scratch = new ScratchFolder()) {
      bundles.forEachRemaining(bundle -> add(entries, bundle._2()));
      Freezer.Summary summary =
          Freezer.freeze(entries, scratch.path().resolve(name), new Settings());
      folder.upload(scratch.path().resolve(name), name, model);
      return new Manifest.Shard(name, summary.entries(), summary.digest());
    }
  }

  private void add(LongIndex entries, long[] bundle) {
    for (int at = 0; at < bundle.length; at += 2) {
      long key = bundle[at];
      long size = entries.size();
      long earlier = entries.put(key, bundle[at + 1]);
      if (entries.size() == size) {
        entries.put(key, combine(key, earlier, bundle[at + 1]));
      }
    }
  }

  private long combine(long key, long earlier, long value) {
    return switch (onDuplicate) {
      case FAIL ->
          throw new IllegalArgumentException(
              "key "
                  + key
                  + " is repeated in column "
                  + keyColumn
                  + "; choose another OnDuplicate to allow that");
      case MIN -> Math.min(earlier, value);
      case MAX -> Math.max(earlier, value);
      case SUM -> {
        try {
          yield Math.addExact(earlier, value);
        } catch (ArithmeticException e) {
          throw new IllegalArgumentException(
              "the sum of column " + valueColumn + " overflows for key " + key, e);
        }
      }
    };
  }
}
