package dev.quintab.bench.speed;

import dev.quintab.AgronaIndexes;
import dev.quintab.ChronicleIndexes;
import dev.quintab.FileIndex;
import dev.quintab.Hashing;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Probing;
import dev.quintab.Quintab;
import dev.quintab.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.SplittableRandom;
import net.openhft.chronicle.bytes.BytesStore;
import org.agrona.BufferUtil;
import org.agrona.concurrent.UnsafeBuffer;

/** Quintab, in the variant that a name such as {@code quintab-file} asks for. */
final class Ours implements Contender {
  static final String COMPACT = "quintab-compact";

  private static final int SHARDS = 16;

  private final String variant;
  private final Quintab.Builder builder;
  private final Path folder;
  private final LongIndex index;
  private final LongLookup lookup;

  /** Whether a transfer first asks for all its keys at once, so that their cache misses overlap. */
  private final boolean readsAhead;

  private long[] balances = {};

  private Ours(
      String variant, Quintab.Builder builder, Path folder, LongIndex index, LongLookup lookup) {
    this.variant = variant;
    this.builder = builder;
    this.folder = folder;
    this.index = index;
    this.lookup = lookup;
    this.readsAhead = variant.equals("file-get-all");
  }

  static Ours of(String name, int size, Path folder) throws IOException {
    String variant = name.replaceFirst("quintab-?", "");
    Quintab.Builder builder =
        Quintab.builder()
            .missingValue(Workload.MISSING)
            .expectedEntries(variant.equals("grown") ? 0 : size + 1L);
    LongIndex index =
        switch (variant) {
          case "", "grown", "reader", "reader-busy", "frozen", "shards", "huge-pages" ->
              builder.build();
          case "adaptive" -> builder.hashing(Hashing.ADAPTIVE).build();
          case "concurrent" -> builder.concurrent(true).build();
          case "blocked" -> builder.probing(Probing.BLOCKED).build();
          case "dense" -> builder.maxLoad(0.9).build();
          // For the trial of growth, whose rising values widen the slots.
          case "compact-no-hint" -> builder.compact(true).build();
          // The bytes that Agrona and Eclipse Collections take for 12 million keys.
          case "roomy" -> builder.maxLoad(0.36).build();
          case "file",
              "file-get-all",
              "read-only",
              "random-access",
              "reopened",
              "reopened-preload" ->
              builder.create(folder.resolve("table"));
          case "no-journal" -> builder.journal(false).create(folder.resolve("table"));
          case "agrona" -> WithFlags.agrona(builder, size + 1L);
          case "chronicle" -> WithFlags.chronicle(builder, size + 1L);
          default -> throw new IllegalArgumentException("no such contender: " + name);
        };
    return new Ours(variant, builder, folder, index, index);
  }

  /** A compact index. Unless it is grown, it is told the size and the ranges of a workload. */
  static Ours compact(String name, Workload load, Path folder) throws IOException {
    Quintab.Builder builder = Quintab.builder().missingValue(Workload.MISSING).compact(true);
    String variant = name.substring(COMPACT.length());
    if (!variant.equals("-grown")) {
      LongSummaryStatistics keys = Arrays.stream(load.keys()).summaryStatistics();
      LongSummaryStatistics values = Arrays.stream(load.values()).summaryStatistics();
      builder
          .expectedEntries(keys.getCount() + 1)
          .keyRange(keys.getMin(), keys.getMax())
          .valueRange(values.getMin(), values.getMax());
    }
    LongIndex index =
        switch (variant) {
          case "", "-grown" -> builder.build();
          default -> throw new IllegalArgumentException("no such contender: " + name);
        };
    return new Ours(variant, builder, folder, index, index);
  }

  /**
   * Uses two kinds of table first, in each kind of memory, so that the JIT sees what it would in a
   * service that does: linear and compact for a compact contender, and else linear and blocked.
   */
  static void useEveryKind(String name, Path folder) throws IOException {
    long[] keys = new SplittableRandom(1).longs(30_000).toArray();
    List<Quintab.Builder> kinds =
        List.of(
            name.startsWith(COMPACT)
                ? Quintab.builder().compact(true)
                : Quintab.builder().probing(Probing.BLOCKED),
            Quintab.builder());
    for (Quintab.Builder builder : kinds) {
      Path file = Files.createTempFile(folder, "kind", null);
      List<LongIndex> indexes =
          new ArrayList<>(
              List.of(builder.build(), builder.expectedEntries(keys.length).openOrCreate(file)));
      if (Contenders.needsLibraryFlags(name)) {
        indexes.add(WithFlags.agrona(builder, keys.length));
        indexes.add(WithFlags.chronicle(builder, keys.length));
      }
      indexes.add(builder.hashing(Hashing.ADAPTIVE).build());
      for (LongIndex index : indexes) {
        try (index) {
          for (long key : keys) {
            index.put(key, index.get(key) + index.get(keys[0]));
          }
          index.putAll(keys, 0, keys.length, keys);
          index.getAll(keys, 0, keys.length, new long[keys.length]);
          index.removeIf((key, value) -> key < 0);
        }
      }
    }
  }

  @Override
  public Contender loaded() throws IOException {
    Path written = folder.resolve(variant);
    switch (variant) {
      case "reader", "reader-busy" -> {
        return new Ours(variant, builder, folder, index, index.reader());
      }
      case "reopened", "reopened-preload" -> {
        index.close();
        LongIndex again =
            builder.preload(variant.endsWith("preload")).open(folder.resolve("table"));
        return new Ours(variant, builder, folder, again, again);
      }
      case "random-access" -> {
        index.close();
        LongLookup reader = builder.randomAccess(true).openReadOnly(folder.resolve("table"));
        return new Ours(variant, builder, folder, index, reader);
      }
      case "frozen" -> builder.freeze(index, written);
      case "shards" -> builder.freezeShards(index, written, SHARDS);
      case "read-only" -> written = folder.resolve("table");
      default -> {
        return this;
      }
    }
    index.close();
    return new Ours(variant, builder, folder, index, builder.preload(true).openReadOnly(written));
  }

  @Override
  public long get(long key) {
    return lookup.get(key);
  }

  @Override
  public void put(long key, long value) {
    index.put(key, value);
  }

  @Override
  public void remove(long key) {
    index.remove(key);
  }

  @Override
  public void clear() {
    index.clear();
  }

  @Override
  public long sum() {
    long[] sum = {0};
    lookup.forEach((key, value) -> sum[0] += key + value);
    return sum[0];
  }

  @Override
  public void getAll(long[] keys, long[] values) {
    lookup.getAll(keys, 0, keys.length, values);
  }

  @Override
  public void putAll(long[] keys, long[] values) {
    index.putAll(keys, 0, keys.length, values);
  }

  @Override
  public void commit() throws IOException {
    ((FileIndex) index).sync();
  }

  @Override
  public void transfer(long[] keys, long[] amounts, long position, boolean synced)
      throws IOException {
    try (Transaction transfer = ((FileIndex) index).begin()) {
      if (readsAhead) {
        balances = balances.length < keys.length ? new long[keys.length] : balances;
        getAll(keys, balances);
      }
      for (int i = 0; i < keys.length; i++) {
        transfer.addAndGet(keys[i], amounts[i]);
      }
      transfer.commit(position);
    }
    if (synced) {
      commit();
    }
  }

  @Override
  public long bytes() {
    return lookup.bytes();
  }

  @Override
  public void close() {
    lookup.close();
    index.close();
  }

  /** Apart, so that a fork with no flags never loads these libraries. */
  private static final class WithFlags {
    static LongIndex agrona(Quintab.Builder builder, long size) throws IOException {
      int length = Math.toIntExact(AgronaIndexes.requiredBytes(builder, size));
      return AgronaIndexes.create(
          builder, new UnsafeBuffer(BufferUtil.allocateDirectAligned(length, 4096)));
    }

    static LongIndex chronicle(Quintab.Builder builder, long size) throws IOException {
      BytesStore<?, ?> store =
          BytesStore.lazyNativeBytesStoreWithFixedCapacity(
              ChronicleIndexes.requiredBytes(builder, size));
      store.zeroOut(0, 128);
      return ChronicleIndexes.create(builder, store);
    }
  }
}
