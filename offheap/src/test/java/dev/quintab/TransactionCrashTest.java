package dev.quintab;

import static dev.quintab.Support.afterAKill;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.java;
import static dev.quintab.Support.names;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.layout.StateLayout;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.journal.JournalContents;
import dev.quintab.internal.memory.IoAction;
import dev.quintab.internal.open.Salvage;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.MappedByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Stops transactions at each store, cuts the power at each point of I/O, and kills a real writer.
 */
@Tag("slow")
class TransactionCrashTest {
  private static final String NAME = "t.qtab";
  private static final Script KILLED = new Script(3000, 1500);

  /** The files after a crash, and the positions that they may hold. */
  private record Crash(Map<String, byte[]> files, long first, long last) {}

  @TempDir Path folder;
  private final SplittableRandom random = new SplittableRandom(Long.getLong("seed", 1));
  private final Set<UUID> tried = new HashSet<>();
  private SimulatedDisk disk;
  private Script script;

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
    DiskEvents.observe(null);
  }

  private static Quintab.Builder builder(TableKind kind) {
    return seeded(kind).journal(true).chunkShift(9);
  }

  /**
   * Notes the files after each store and before each call of I/O, but for changes to stamps alone.
   */
  private List<Crash> kills(Path file, long first, long last, IoAction action) throws IOException {
    List<Crash> kills = new ArrayList<>();
    Runnable note =
        () -> {
          byte[] table = assertDoesNotThrow(() -> Files.readAllBytes(file));
          byte[] journal =
              assertDoesNotThrow(
                  () ->
                      Files.exists(IndexPaths.journal(file))
                          ? Files.readAllBytes(IndexPaths.journal(file))
                          : new byte[0]);
          byte[] essence =
              ByteBuffer.allocate(table.length + journal.length).put(table).put(journal).array();
          Arrays.fill(essence, 136, 152, (byte) 0);
          Arrays.fill(essence, 312, 1344, (byte) 0);
          if (tried.add(UUID.nameUUIDFromBytes(essence))) {
            kills.add(
                new Crash(Map.of(NAME, table, NAME + ".quintab-journal", journal), first, last));
          }
        };
    Stores.observe(note);
    DiskEvents.observe((kind, identity, from, to) -> note.run());
    action.run();
    Stores.observe(null);
    DiskEvents.observe(null);
    return kills;
  }

  /** The smallest commits fill the header, unless the journal's extents are smaller than that. */
  @ParameterizedTest
  @CsvSource({"LINEAR,9,40", "BLOCKED,9,40", "COMPACT,9,40", "LINEAR,14,5"})
  void aKillAtEachStoreLeavesTheCommitBeforeOrThisOne(TableKind kind, int chunkShift, int most)
      throws IOException {
    script = new Script(40, most);
    Path file = Files.createDirectory(folder.resolve("live")).resolve(NAME);
    int finishedInPlace = 0;
    try (FileIndex index = builder(kind).chunkShift(chunkShift).create(file)) {
      for (long n = 1; n <= 16; n++) {
        long next = n;
        long reached = 0;
        for (Crash kill : kills(file, n - 1, n, () -> script.commit(index, next))) {
          Path copy = lay(kill);
          String identity = IndexPaths.identity(copy);
          assertEquals(List.of(), Verifier.verify(copy).messages());
          ByteBuffer page = ByteBuffer.wrap(kill.files.get(NAME)).order(ByteOrder.LITTLE_ENDIAN);
          boolean needsTable =
              JournalMarks.areIn(page) && JournalContents.read(copy, page).needsTable();
          boolean killAgain = random.nextInt(150) == 0;
          long position = check(kill, copy, killAgain);
          assertTrue(position >= reached, "a commit was there, and then was not");
          reached = position;
          // Each kill of the recovery is laid out as a new file.
          if (Script.isInMidCommit(kill.files.get(NAME)) && !killAgain && !needsTable) {
            assertEquals(identity, IndexPaths.identity(copy));
            finishedInPlace++;
          }
        }
        assertEquals(n, script.check(afterAKill(file)));
      }
      assertTrue(index.capacity() > 16);
    }
    assertTrue(finishedInPlace > 100, "finishedInPlace=" + finishedInPlace);
  }

  @ParameterizedTest
  @CsvSource({"LINEAR,9", "BLOCKED,9", "COMPACT,9", "LINEAR,14"})
  void aPowerLossLeavesAWholeCommitAtOrPastTheLastSync(TableKind kind, int chunkShift)
      throws IOException {
    script = new Script(400, 150);
    Path live = Files.createDirectory(folder.resolve("live"));
    builder(kind).create(live.resolve(NAME)).close();
    List<Crash> cuts = new ArrayList<>();
    long[] range = {0, 0};
    Runnable cut = () -> cuts.add(new Crash(disk.cut(random), range[0], range[1]));
    try (SimulatedDisk watched = new SimulatedDisk(live, cut)) {
      disk = watched;
      Stores.observe(
          () -> {
            if (random.nextInt(60) == 0) {
              watched.sample();
              if (random.nextInt(4) == 0) {
                cut.run();
              }
            }
          });
      for (int session = 0; session < 2; session++) {
        try (FileIndex index = builder(kind).chunkShift(chunkShift).open(live.resolve(NAME))) {
          for (int i = 0; i < 40; i++) {
            script.commit(index, ++range[1]);
            if (random.nextInt(6) == 0) {
              index.sync();
              range[0] = range[1];
            }
          }
        }
        range[0] = range[1];
      }
      Stores.observe(null);
    }
    assertTrue(
        cuts.stream().filter(each -> Script.isInMidCommit(each.files.get(NAME))).count() > 20);
    for (Crash each : cuts) {
      if (random.nextInt(80) == 0) {
        cutRecovery(each);
      }
      check(each, lay(each), false);
    }
  }

  private void cutRecovery(Crash crash) throws IOException {
    Path file = lay(crash);
    List<Crash> again = new ArrayList<>();
    try (SimulatedDisk watched =
        new SimulatedDisk(
            file.getParent(),
            () -> again.add(new Crash(disk.cut(random), crash.first, crash.last)))) {
      disk = watched;
      Quintab.builder().chunkShift(9).open(file).close();
    }
    for (Crash next : again) {
      check(next, lay(next), false);
    }
  }

  private Path lay(Crash crash) throws IOException {
    Path after = Files.createDirectories(folder.resolve("after"));
    for (String name : names(after)) {
      Files.delete(after.resolve(name));
    }
    for (Map.Entry<String, byte[]> file : crash.files.entrySet()) {
      Files.write(after.resolve(file.getKey()), file.getValue());
    }
    return after.resolve(NAME);
  }

  /**
   * A reader, {@code recover} and a writer must agree, and the reader must then follow the writer.
   */
  private long check(Crash crash, Path file, boolean killAgain) throws IOException {
    long position;
    List<Crash> again = List.of();
    try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
      position = script.check(reader);
      assertTrue(position >= crash.first && position <= crash.last, "position=" + position);
      if (random.nextInt(4) == 0) {
        assertTrue(Salvage.recover(file, file.resolveSibling("saved")).isWhole());
        assertEquals(position, script.check(file.resolveSibling("saved")));
      }
      if (Script.isInMidCommit(crash.files.get(NAME))
          && StateLayout.positionIn(Header.stateOf(ByteBuffer.wrap(crash.files.get(NAME))))
              == position) {
        reader.snapshot(file.resolveSibling("copy"));
        assertEquals(position, script.check(file.resolveSibling("copy")));
      }
      IoAction recovery = () -> Quintab.builder().chunkShift(9).open(file).close();
      if (killAgain) {
        again = kills(file, position, position, recovery);
      }
      try (FileIndex index = Quintab.builder().chunkShift(9).open(file)) {
        checkInvariant(index);
        assertEquals(position, script.check(index));
        if (random.nextInt(4) == 0 && !killAgain) {
          index.remove(index.isEmpty() ? 0 : index.keys().findAny().orElseThrow());
        }
        assertEquals(contents(index), contents(reader));
      }
    }
    for (Crash next : again) {
      check(next, lay(next), false);
    }
    return position;
  }

  public static final class Writer {
    private Writer() {}

    public static void main(String[] args) throws IOException {
      MappedByteBuffer returned = KillTest.progress(Path.of(args[0]));
      System.out.println();
      FileIndex index = Quintab.builder().open(Path.of(args[0]));
      for (long n = index.committedPosition() + 1; ; n++) {
        if (n % 500 == 0) {
          // So the table grows again, and a compact one widens again.
          index.trim();
        }
        KILLED.commit(index, n);
        returned.putLong(0, n);
        VarHandle.fullFence();
      }
    }
  }

  /**
   * No option is set, but for the slots that widen. One reader stays open through every kill.
   * {@code -Dkills=1000} makes it a long run.
   */
  @ParameterizedTest
  @EnumSource(names = {"LINEAR", "COMPACT"})
  void everyCommitThatReturnedOutlivesARealKill(TableKind kind) throws Exception {
    Path file = folder.resolve(NAME);
    Quintab.builder().compact(kind == TableKind.COMPACT).create(file).close();
    LongLookup follower = Quintab.builder().openReadOnly(file);
    MappedByteBuffer returned = KillTest.progress(file);
    Map<Long, Long> expected = new HashMap<>();
    long position = 0;
    int inMidCommit = 0;
    Map<Long, Long> lagging = null;
    for (int kill = 0; kill < Integer.getInteger("kills", 24) / 2; kill++) {
      Process writer =
          java(List.of("-XX:TieredStopAtLevel=1"), Writer.class, file)
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      try {
        assertNotEquals(-1, writer.getInputStream().read());
        // One kill in four comes at any time from the start of the open, so also in recovery.
        long goal = kill % 4 == 3 ? 0 : position + 1 + random.nextInt(300);
        while (returned.getLong(0) < goal) {
          assertTrue(writer.isAlive());
          assertTrue(follower.committedPosition() >= position - 1);
        }
        LockSupport.parkNanos(random.nextInt(goal == 0 ? 400_000_000 : 2_000_000));
      } finally {
        writer.destroyForcibly().waitFor();
      }
      inMidCommit += Script.isInMidCommit(Files.readAllBytes(file)) ? 1 : 0;
      try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
        long found = reader.committedPosition();
        long least = Math.max(position, returned.getLong(0));
        assertTrue(found == least || found == least + 1, "found=" + found + " least=" + least);
        // The follower lags until a writer has recovered the file, which this one may not have.
        boolean unrecovered =
            found == position && lagging != null && follower.committedPosition() == found - 1;
        Map<Long, Long> before =
            unrecovered ? lagging : new HashMap<>(KILLED.advance(expected, position, least));
        assertEquals(KILLED.advance(expected, least, found), contents(reader));
        // A commit that was logged and not begun shows only to a reader that opens after the kill.
        long followed = follower.committedPosition();
        assertTrue(
            followed == found || followed == least || unrecovered,
            "followed=" + followed + " found=" + found + " least=" + least);
        assertEquals(followed == found ? expected : before, contents(follower));
        lagging = followed == found ? null : before;
        position = found;
      }
    }
    follower.close();
    System.out.println(kind + " commits=" + position + " killsInMidCommit=" + inMidCommit);
  }
}
