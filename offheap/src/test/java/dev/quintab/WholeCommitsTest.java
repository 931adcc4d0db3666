package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.layout.TableState;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.ScanOrder;
import dev.quintab.internal.open.Indexes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No reader, copy or snapshot sees a part of a commit, or a state that never was. */
class WholeCommitsTest {
  private static final int ACCOUNTS = 200;

  @TempDir Path folder;

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
  }

  /** Commit n gives n to each account, and moves one more key, so the size never changes. */
  private static void commit(FileIndex index, long n) {
    try (Transaction transaction = index.begin()) {
      transaction.remove(-n);
      LongStream.range(0, ACCOUNTS).forEach(key -> transaction.put(key, n));
      transaction.put(-n - 1, n);
      transaction.commit(n);
    }
  }

  private static void assertOfOneCommit(Map<Long, Long> entries) {
    assertEquals(ACCOUNTS + 1, entries.size());
    assertEquals(1, Set.copyOf(entries.values()).size(), entries.toString());
  }

  @ParameterizedTest
  @CsvSource({"reader,false", "concurrent,false", "file,false", "reloading,false", "file,true"})
  void everyReadBesideCommitsSeesAllOfOneOrNone(String kind, boolean compact) throws Exception {
    Path file = folder.resolve("f");
    Quintab.Builder builder = Quintab.builder().concurrent(kind.equals("concurrent"));
    if (compact) {
      builder.compact(true).keyRange(-1L << 30, 1L << 30).valueRange(0, 1L << 30);
    }
    try (FileIndex index = builder.create(file)) {
      commit(index, 1);
      LongLookup reader =
          switch (kind) {
            case "reader" -> index.reader();
            case "concurrent" -> index;
            case "file" -> Quintab.builder().openReadOnly(file);
            default -> Quintab.builder().openReloading(file);
          };
      AtomicBoolean done = new AtomicBoolean();
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () -> {
                for (long n = 2; !done.get(); n++) {
                  commit(index, n);
                }
              },
              task -> new Thread(task).start());
      try {
        long[] keys = LongStream.range(0, ACCOUNTS).toArray();
        long[] values = new long[ACCOUNTS];
        for (int round = 0; round < 3000 || reader.committedPosition() < 1000; round++) {
          // The first account is written first, so it may never be ahead of a later read.
          assertTrue(reader.get(0) <= reader.get(ACCOUNTS - 1));
          assertTrue(reader.get(0) <= reader.committedPosition());
          assertEquals(ACCOUNTS + 1, reader.size());
          reader.getAll(keys, 0, ACCOUNTS, values);
          assertEquals(1, Arrays.stream(values).distinct().count());
          if (round % 500 == 0 && round < 3000) {
            assertCopiesAreOfOneCommit(reader);
          }
        }
      } finally {
        done.set(true);
        writer.get();
        reader.close();
      }
    }
  }

  private void assertCopiesAreOfOneCommit(LongLookup reader) throws IOException {
    Path copy = folder.resolve("copy");
    reader.snapshot(copy);
    try (LongLookup saved = Quintab.builder().openReadOnly(copy)) {
      assertOfOneCommit(contents(saved));
      assertEquals(saved.get(0), saved.committedPosition());
    }
    Quintab.builder().freeze(reader, copy);
    try (LongLookup frozen = Quintab.builder().openReadOnly(copy)) {
      assertOfOneCommit(contents(frozen));
      assertEquals(frozen.get(0), frozen.committedPosition());
    }
    try (LongIndex inMemory = Quintab.builder().build()) {
      inMemory.putAll(reader);
      assertOfOneCommit(contents(inMemory));
    }
  }

  /** With a system call for each key in every round, steady commits would overtake it for ever. */
  @Test
  void aBatchWithRandomAccessLoadsItsPagesOnlyInItsFirstRound() throws IOException {
    Path file = folder.resolve("f");
    try (FileIndex index = fill(Quintab.builder().expectedEntries(10_000).create(file), 5000)) {
      int[] loads = {0};
      Image.Disk committing =
          new Image.Disk() {
            @Override
            public void force() {}

            @Override
            public void load(long offset, long length) {
              if (loads[0]++ == 0) {
                try (Transaction transaction = index.begin()) {
                  transaction.commit(1);
                }
              }
            }
          };
      Image mapped = OpenFile.mapReadOnly(file);
      Image image =
          new Image(
              "f", mapped.identity(), mapped.header(), mapped.body(), committing, mapped, null);
      try (LongLookup reader =
          Indexes.attachReadOnly(image, Quintab.builder().randomAccess(true).settings())) {
        assertEquals(100, reader.getAll(LongStream.range(1, 101).toArray(), 0, 100, new long[100]));
        // One for each key, and two for the check of each of the 53 pages.
        assertTrue(loads[0] >= 100 && loads[0] < 100 + 2 * 53 + 20, "loads=" + loads[0]);
      }
    }
  }

  public static final class DyingWriter {
    private DyingWriter() {}

    public static void main(String[] args) throws IOException {
      Path file = Path.of(args[0]);
      FileIndex index = Quintab.builder().open(file);
      Image image = OpenFile.mapReadOnly(file);
      TableState state = Header.state(image);
      int[] stores = {0};
      Stores.observe(
          () -> {
            if (state.seqlock().isCommitting() && ++stores[0] == 300) {
              Runtime.getRuntime().halt(0);
            }
          });
      commit(index, 2);
      image.free();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aReaderThatOutlivesItsWriterTakesTheCommitFromTheJournal(boolean reloading)
      throws Exception {
    Path file = folder.resolve("f");
    try (FileIndex index = Quintab.builder().expectedEntries(100_000).create(file)) {
      commit(index, 1);
    }
    Quintab.Builder builder = Quintab.builder();
    try (LongLookup reader = reloading ? builder.openReloading(file) : builder.openReadOnly(file);
        LongLookup idle = reloading ? builder.openReloading(file) : builder.openReadOnly(file)) {
      output(java(List.of("-Djdk.attach.allowAttachSelf=true"), DyingWriter.class, file));
      assertTrue(Script.isInMidCommit(Files.readAllBytes(file)));
      assertEquals(2, reader.get(ACCOUNTS - 1));
      assertEquals(2, reader.committedPosition());
      assertOfOneCommit(contents(reader));
      assertCopiesAreOfOneCommit(reader);
      Quintab.builder().open(file).close();
      for (LongLookup each : List.of(reader, idle)) {
        assertEquals(2, each.get(ACCOUNTS - 1));
        assertOfOneCommit(contents(each));
      }
    }
  }

  /** The stores of the copy let the writer make plain writes, which no frame may have yet. */
  @ParameterizedTest
  @CsvSource({"3,false", "3,true", "100,true", "1000,true", "1000,false"})
  void aSnapshotInAnotherProcessBesidePlainWritesIsOfOneMoment(int writes, boolean reopened)
      throws IOException {
    Path file = folder.resolve("f");
    FileIndex first = fill(Quintab.builder().create(file), 5000);
    if (reopened) {
      first.close();
    }
    try (FileIndex index = reopened ? Quintab.builder().open(file) : first;
        LongLookup other = Quintab.builder().openReadOnly(file)) {
      index.put(0, 1);
      Map<Long, Long> expected = contents(index);
      int[] stores = {0};
      long[] next = {1};
      // It never pauses, so no later try finds the table at rest.
      Stores.observe(
          () -> {
            if (++stores[0] % (20_000 / writes) == 0) {
              long key = next[0]++;
              index.put(-key, index.remove(key));
            }
          });
      other.snapshot(folder.resolve("copy"));
      Stores.observe(null);
      Map<Long, Long> copy = contents(folder.resolve("copy"));
      for (long key = 1; copy.containsKey(-key); key++) {
        expected.put(-key, Objects.requireNonNullElse(expected.remove(key), 0L));
      }
      assertTrue(copy.containsKey(-1L));
      assertEquals(expected, copy);
    }
  }

  @Test
  void aCopyThatTheFirstCommitOvertakesSaysSoAndHasNoPartOfIt() throws IOException {
    try (FileIndex index = fill(Quintab.builder().create(folder.resolve("f")), 1000)) {
      EntryConsumer overtaking =
          (key, value) -> {
            assertEquals(3 * key, value);
            if (index.committedPosition() == 0) {
              commit(index, 1);
            }
          };
      assertFails(
          IOException.class,
          "try again",
          () -> Lookup.of(index.reader()).export(ScanOrder.ASCENDING, overtaking));
    }
  }
}
