package dev.quintab;

import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.names;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Digest;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Cuts the power of a {@link SimulatedDisk} at every point of I/O, and again in each kind of
 * recovery.
 */
@Tag("slow")
class PowerLossTest {
  private static final String NAME = "p.qtab";

  /** The files after a cut, and the range of states that they may hold. */
  private record Cut(Map<String, byte[]> files, int first, int last) {}

  @TempDir Path folder;
  private final SplittableRandom random = new SplittableRandom(Long.getLong("seed", 1));
  private final Map<Long, Long> model = new HashMap<>();
  private final List<Long> states = new ArrayList<>(List.of(0L));
  private final List<Cut> cuts = new ArrayList<>();
  private int synced;
  private SimulatedDisk disk;
  private int refused;
  private int rebuilt;

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
    DiskEvents.observe(null);
  }

  private static Quintab.Builder small(Probing probing) {
    return seeded(probing).chunkShift(9);
  }

  /** A compact table widens as it fills, and again after its trim. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void withAJournalEveryCutOpensAtOrPastTheLastSync(boolean compact) throws IOException {
    Probing probing = random.nextBoolean() && !compact ? Probing.BLOCKED : Probing.LINEAR;
    run(small(probing).compact(compact).journal(true));
    assertTrue(
        cuts.stream().filter(cut -> Support.isGrowing(cut.files.get(NAME))).count() > 3, "growth");
    assertTrue(cuts.stream().filter(PowerLossTest::hasReusedSpace).count() > 20, "clean-ups");
    for (Cut cut : cuts) {
      check(cut, true, random.nextInt(60) == 0);
    }

    assertTrue(rebuilt > 100, "rebuilt=" + rebuilt);
  }

  /** Whether a later extent of the journal starts with an earlier frame. */
  private static boolean hasReusedSpace(Cut cut) {
    ByteBuffer journal =
        ByteBuffer.wrap(cut.files.getOrDefault(NAME + ".quintab-journal", new byte[0]))
            .order(ByteOrder.LITTLE_ENDIAN);
    return IntStream.range(1, journal.capacity() / 512)
        .mapToLong(extent -> journal.getLong(512 * extent + 24))
        .anyMatch(number -> number != 0 && number < journal.getLong(24));
  }

  @ParameterizedTest
  @EnumSource(names = {"BLOCKED", "COMPACT"})
  void withoutOneACutIsRefusedOrOpensAtOrPastTheLastSync(TableKind kind) throws IOException {
    run(seeded(kind).journal(false).chunkShift(9));
    for (Cut cut : cuts) {
      check(cut, false, false);
    }
    assertTrue(refused > 0 && refused < cuts.size(), "refused=" + refused);
  }

  /** Growth forces nothing, so any mix of its pages and of the file's lengths may be left. */
  @ParameterizedTest
  @CsvSource({"BLOCKED,false", "BLOCKED,true", "LINEAR,true", "COMPACT,true"})
  void aCutInMidGrowthDoesNotGoBackBeforeASync(TableKind kind, boolean journal) throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    Quintab.Builder builder = seeded(kind).chunkShift(9).maxLoad(0.5).journal(journal);
    try (FileIndex index =
        builder.expectedEntries(kind == TableKind.COMPACT ? 700 : 300).create(live.resolve(NAME))) {
      put(index, -1L << 40, -1L << 40);
      for (long key = 0; index.size() < index.capacity() / 2; key++) {
        put(index, key, key);
      }
    }
    synced = states.size() - 1;
    try (SimulatedDisk watched = new SimulatedDisk(live, this::cut)) {
      disk = watched;
      Stores.observe(
          () -> {
            if (random.nextInt(60) == 0) {
              watched.sample();
              cut();
            }
          });
      try (FileIndex index = builder.open(live.resolve(NAME))) {
        for (long key = -1; key > -30; key--) {
          put(index, key, key);
          if (key % 3 == 0) {
            sync(index);
          }
        }
      }
      Stores.observe(null);
    }
    assertTrue(cuts.stream().filter(cut -> Support.isGrowing(cut.files.get(NAME))).count() > 20);
    for (Cut cut : cuts) {
      check(cut, journal, false);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void gainingAndLosingTheJournalCostsNoEntryAtAnyCut(int version) throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    if (version == 1) {
      Support.emptyOfVersion(1, Quintab.builder().expectedEntries(100), live.resolve(NAME));
    } else {
      Support.emptyOfVersion(2, Quintab.builder().expectedEntries(100), live.resolve(NAME));
    }
    try (FileIndex index = Quintab.builder().open(live.resolve(NAME))) {
      for (long key = 0; key < 50; key++) {
        put(index, key, key);
      }
    }
    synced = states.size() - 1;
    try (SimulatedDisk watched =
        new SimulatedDisk(live, () -> IntStream.range(0, 3).forEach(i -> cut()))) {
      disk = watched;
      for (boolean journal : new boolean[] {true, false, true}) {
        small(Probing.BLOCKED).journal(journal).open(live.resolve(NAME)).close();
      }
    }
    for (Cut cut : cuts) {
      check(cut, true, false);
    }
  }

  /** Short sessions leave most entries only in the table, so their journals go on from that. */
  @ParameterizedTest
  @EnumSource(TableKind.class)
  void aJournalThatGoesOnFromItsTableLosesNoSyncedKey(TableKind kind) throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    Quintab.Builder builder = seeded(kind).maxLoad(0.9).chunkShift(11);
    try (FileIndex index = builder.expectedEntries(1500).create(live.resolve(NAME))) {
      put(index, Support.keyWithCodeZero(7, false), -1L << 40);
      LongStream.range(0, 1400).forEach(key -> put(index, key, key));
    }
    synced = states.size() - 1;
    try (SimulatedDisk watched = new SimulatedDisk(live, this::cut)) {
      disk = watched;
      Stores.observe(
          () -> {
            if (random.nextInt(25) == 0) {
              watched.sample();
            }
          });
      for (int session = 0; session < 8; session++) {
        try (FileIndex index = builder.open(live.resolve(NAME))) {
          for (int call = 0; call < 8; call++) {
            long key = random.nextInt(2000);
            if (session == 7 && call == 3) {
              change(Map::clear);
              index.clear();
            } else if (call % 3 == 0) {
              change(map -> map.remove(key));
              index.remove(key);
            } else {
              put(index, key, -key);
            }
            watched.sample();
            cut();
          }
          sync(index);
        }
      }
      Stores.observe(null);
    }
    for (Cut cut : cuts) {
      check(cut, true, random.nextInt(60) == 0);
    }
    assertTrue(rebuilt > 30, "rebuilt=" + rebuilt);
  }

  /** Three sessions of growth, churn, removal, a clear and a trim, with a sync now and then. */
  private void run(Quintab.Builder builder) throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    builder.create(live.resolve(NAME)).close();
    try (SimulatedDisk watched = new SimulatedDisk(live, this::cut)) {
      disk = watched;
      Stores.observe(
          () -> {
            if (random.nextInt(40) == 0) {
              watched.sample();
            }
          });
      for (int removals : new int[] {10, 45, 85}) {
        try (FileIndex index = builder.open(live.resolve(NAME))) {
          for (int call = 0; call < 420; call++) {
            step(index, call, removals);
          }
        }
        synced = states.size() - 1;
        watched.sample();
        cut();
      }
      Stores.observe(null);
    }
  }

  private void step(FileIndex index, int call, int removals) throws IOException {
    long key = call % 50 == 7 ? Support.keyWithCodeZero(7, false) : random.nextInt(220);
    if (removals == 85 && call == 150) {
      change(Map::clear);
      index.clear();
    } else if (removals == 85 && call == 100) {
      index.trim();
    } else if (random.nextInt(100) < removals) {
      change(map -> map.remove(key));
      index.remove(key);
    } else {
      put(index, key, random.nextLong() >> Math.max(0, 63 - call / 3));
    }
    if (random.nextInt(12) == 0) {
      sync(index);
    }
  }

  private void put(FileIndex index, long key, long value) {
    change(map -> map.put(key, value));
    index.put(key, value);
  }

  private void change(Consumer<Map<Long, Long>> effect) {
    effect.accept(model);
    states.add(digest(model));
  }

  private void sync(FileIndex index) throws IOException {
    index.sync();
    synced = states.size() - 1;
    disk.sample();
    cut();
  }

  private void cut() {
    cuts.add(new Cut(disk.cut(random), synced, states.size() - 1));
  }

  private static long digest(Map<Long, Long> entries) {
    return entries.entrySet().stream()
        .mapToLong(entry -> Digest.of(entry.getKey(), entry.getValue()))
        .sum();
  }

  private void check(Cut cut, boolean mustOpen, boolean cutAgain) throws IOException {
    Path after = Files.createTempDirectory(folder, "cut");
    for (Map.Entry<String, byte[]> file : cut.files.entrySet()) {
      Files.write(after.resolve(file.getKey()), file.getValue());
    }
    Path file = after.resolve(NAME);
    List<Long> allowed = states.subList(cut.first, cut.last + 1);
    Map<Long, Long> read = null;
    try {
      read = contents(file);
      assertTrue(allowed.contains(digest(read)), "a reader's state");
    } catch (DamagedIndexException e) {
      if (!mustOpen && !e.getMessage().contains("a writer must open it first")) {
        assertThrows(DamagedIndexException.class, () -> Quintab.builder().open(file));
        refused++;
        return;
      }
      assertTrue(e.getMessage().contains("a writer must open it first"), e.getMessage());
    }
    rebuilt += Verifier.verify(file).messages().isEmpty() ? 0 : 1;
    List<Cut> again = new ArrayList<>();
    try (SimulatedDisk watched =
        cutAgain
            ? new SimulatedDisk(
                after, () -> again.add(new Cut(disk.cut(random), cut.first, cut.last)))
            : null) {
      disk = watched;
      try (FileIndex index = Quintab.builder().open(file)) {
        Map<Long, Long> found = contents(index);
        assertTrue(allowed.contains(digest(found)), "a writer's state");
        assertEquals(read == null ? found : read, found);
        checkInvariant(index);
      }
    }
    assertEquals(List.of(), Verifier.verify(file).messages());
    assertTrue(names(after).stream().noneMatch(name -> name.equals("." + NAME + ".quintab-tmp")));
    for (Cut next : again) {
      check(next, true, false);
    }
  }
}
