package dev.quintab.examples;

import dev.quintab.FileIndex;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;

/**
 * The main paths, with nothing but the JDK, for {@code .ci/other-systems}. Run it with "write" and
 * then with "recover", in one empty folder.
 */
public final class Tour {
  private static final long KEYS = 60_000;

  private Tour() {}

  public static void main(String[] args) throws IOException {
    if (args[0].equals("write")) {
      inMemory();
      inFiles(false);
      inFiles(true);
      rebuild();
      die();
    } else {
      recover();
    }
  }

  private static Quintab.Builder builder(boolean compact) {
    Quintab.Builder builder = Quintab.builder().compact(compact);
    return compact ? builder.keyRange(0, 1L << 30).valueRange(0, 1L << 30) : builder;
  }

  private static <T extends LongIndex> T fill(T index) {
    LongStream.range(0, KEYS).forEach(key -> index.put(key, 3 * key));
    return index;
  }

  private static void check(LongLookup lookup) {
    long[] keys = LongStream.range(0, KEYS + 9).toArray();
    if (lookup.values().sum() != 3 * KEYS * (KEYS - 1) / 2
        || lookup.get(77) != 231
        || lookup.getAll(keys, 0, keys.length, keys) != KEYS) {
      throw new IllegalStateException("wrong answers from " + lookup);
    }
  }

  private static void check(String name) throws IOException {
    try (LongLookup lookup = Quintab.builder().randomAccess(true).openReadOnly(Path.of(name))) {
      check(lookup);
    }
    if (!Quintab.verify(Path.of(name)).isWhole()) {
      throw new IllegalStateException(name + " is not whole");
    }
  }

  private static void inMemory() {
    try (LongIndex index = Quintab.builder().compact(true).concurrent(true).build()) {
      CompletableFuture<LongIndex> other = CompletableFuture.supplyAsync(() -> fill(index));
      fill(index);
      check(other.join());
    }
    System.out.println("memory, with two writers: ok");
  }

  /** The second round replaces the files of the first. */
  private static void inFiles(boolean compact) throws IOException {
    Path file = Path.of("compact-" + compact);
    try (FileIndex index = builder(compact).create(file);
        LongLookup reader = Quintab.builder().openReadOnly(file)) {
      for (int round = 0; round < 5; round++) {
        fill(index).sync();
      }
      check(reader);
      index.snapshot(Path.of("snapshot"));
      Quintab.builder().freeze(index, Path.of("frozen"));
      Quintab.builder().freezeShards(index, Path.of("shards"), 3);
    }
    try (FileIndex index = Quintab.builder().open(file)) {
      index.clear();
      check(fill(index));
    }
    Quintab.builder().journal(false).open(file).close();
    for (String name : new String[] {file.toString(), "snapshot", "frozen", "shards"}) {
      check(name);
    }
    System.out.println(
        (compact ? "compact" : "wide") + " growth, journal, snapshot and freeze: ok");
  }

  /** Windows cannot replace a file that is mapped. */
  private static void rebuild() throws IOException {
    try (FileIndex index = fill(Quintab.builder().create(Path.of("trimmed")))) {
      try {
        index.trim();
        System.out.println("trim: ok");
      } catch (UncheckedIOException e) {
        if (!System.getProperty("os.name").startsWith("Windows")) {
          throw e;
        }
        System.out.println("trim: refused, with nothing lost");
      }
      index.put(1, 3);
    }
    check("trimmed");
  }

  private static void die() throws IOException {
    fill(Quintab.builder().create(Path.of("killed")));
    fill(Quintab.builder().create(Path.of("cut"))).sync();
    Runtime.getRuntime().halt(0);
  }

  private static void recover() throws IOException {
    try (RandomAccessFile cut = new RandomAccessFile("cut", "rw")) {
      cut.seek(Files.size(Path.of("cut")) / 2);
      cut.write(new byte[100_000]);
    }
    for (String name : new String[] {"killed", "cut"}) {
      Quintab.builder().open(Path.of(name)).close();
      check(name);
    }
    System.out.println("recovery after a kill, and from the journal: ok");
  }
}
