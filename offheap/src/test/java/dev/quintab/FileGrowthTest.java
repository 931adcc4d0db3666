package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.isGrowing;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.open.Salvage;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A file grows where it lies, a step at each write. */
class FileGrowthTest {
  @TempDir Path folder;

  private Path file;

  @BeforeEach
  void name() {
    file = folder.resolve("g.qtab");
  }

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
    DiskEvents.observe(null);
  }

  private static Quintab.Builder blocked() {
    return seeded(Probing.BLOCKED);
  }

  /** With ranges, so that a compact table does not widen. */
  private static Quintab.Builder ofKind(TableKind kind) {
    return kind == TableKind.COMPACT
        ? seeded(kind).keyRange(0, 1L << 30).valueRange(0, 1L << 30)
        : seeded(kind);
  }

  /** Fills an index until it is in mid-growth, and returns its size. */
  private static long fillIntoGrowth(FileIndex index) {
    long size = fill(index, 3200).size();
    for (int steps = 0; steps < 40; size++) {
      index.put(size, 3 * size);
      steps = isGrowing(index) ? steps + 1 : 0;
    }
    return size;
  }

  /** A copy at once would take over 500,000 stores. The last step copies the tail down. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void noPutCopiesTheWholeFile(boolean journal) throws IOException {
    long[] stores = {0};
    long most = 0;
    try (FileIndex index = blocked().journal(journal).create(file)) {
      Stores.observe(() -> stores[0]++);
      for (long key = 0; key < 120_000; key++) {
        stores[0] = 0;
        index.put(key, 3 * key);
        most = Math.max(most, stores[0]);
      }
    }
    assertTrue(most < 10_000, "stores=" + most);
    assertEquals(120_000, contents(file).size());
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"BLOCKED,false", "LINEAR,true", "COMPACT,false"})
  void itStaysOneFileOfLittleMoreThanItsTableAndForcesNothing(TableKind kind, boolean journal)
      throws IOException {
    List<DiskEvents.Kind> events = new ArrayList<>();
    try (FileIndex index = fill(ofKind(kind).journal(journal).create(file), 1)) {
      Path link = Files.createLink(folder.resolve("link"), file);
      DiskEvents.observe((event, identity, from, to) -> events.add(event));
      long capacity = 0;
      for (long key = 0; key < 700_000; key++) {
        index.put(key, 3 * key);
        if (index.capacity() != capacity) {
          capacity = index.capacity();
          long table = Support.table(index).slots().layout().tableBytes(capacity);
          assertTrue(Files.size(file) < 1.1 * table + (64 << 10), "capacity=" + capacity);
        }
      }
      index.ensureCapacity(2_000_000);
      assertEquals(Set.of(DiskEvents.Kind.WRITE), Set.copyOf(events));
      assertTrue(Files.isSameFile(file, link));
      assertEquals(Files.size(file) + Support.table(index).hashBytes(), index.bytes());
    }
    assertEquals(List.of(), Verifier.verify(file).messages());
    assertEquals(filled(700_000), contents(file));
  }

  @ParameterizedTest
  @CsvSource({
    "BLOCKED,3,0.75",
    "LINEAR,2,0.75",
    "BLOCKED,1,0.75",
    "LINEAR,1,0.75",
    "COMPACT,3,0.9",
    "BLOCKED,3,0.95",
    "LINEAR,3,0.95",
    "LINEAR,3,0.2"
  })
  void everyKindOfChangeInAGrowthReachesEachReader(TableKind kind, int version, double load)
      throws IOException {
    Quintab.Builder builder = ofKind(kind).maxLoad(load);
    if (version == 1) {
      Support.emptyOfVersion(1, builder, file);
    } else if (version == 2) {
      Support.emptyOfVersion(2, builder, file);
    }
    SplittableRandom random = new SplittableRandom(version);
    Map<Long, Long> model = new HashMap<>();
    int checkedInGrowth = 0;
    try (FileIndex index = builder.openOrCreate(file);
        LongLookup follower = builder.openReadOnly(file);
        LongLookup seldom = builder.openReadOnly(file)) {
      LongLookup reader = index.reader();
      for (int call = 0; call < 40_000; call++) {
        long key = call % 31 == 0 ? Support.table(index).decode(0) : random.nextInt(1 + call / 3);
        if (random.nextInt(4) == 0) {
          assertEquals(model.remove(key), index.asMap().remove(key));
        } else {
          assertEquals(model.put(key, (long) call), index.asMap().put(key, (long) call));
        }
        assertEquals(model.get(key), follower.asMap().get(key));
        assertEquals(model.get(key), reader.asMap().get(key));
        if (isGrowing(index) && call % 23 == 0) {
          checkedInGrowth++;
          assertEquals(model, contents(seldom));
          assertEquals(model.get(key), SpecReader.get(file, key));
          assertEquals(model.get(key / 2), SpecReader.get(file, key / 2));
        }
      }
      assertEquals(model, contents(follower));
    }
    assertTrue(checkedInGrowth > 3);
    assertEquals(new Verifier.Report(model.size(), true, List.of()), Verifier.verify(file));
    assertFalse(FileTest.isHeld(folder));
  }

  /** Runs far longer than a chunk make the new table want the old one's chunks, and the reverse. */
  @ParameterizedTest
  @CsvSource({
    "LINEAR,0,0.05",
    "LINEAR,0.97,1",
    "LINEAR,0.3,0.4",
    "BLOCKED,0,0.05",
    "BLOCKED,0.97,1",
    "BLOCKED,0.45,0.55"
  })
  void crowdedKeysGrowInPlaceToo(Probing probing, double from, double to) throws IOException {
    Map<Long, Long> model = new HashMap<>();
    try (FileIndex index = seeded(probing).expectedEntries(300).create(file);
        LongLookup follower = seeded(probing).openReadOnly(file)) {
      String identity = IndexPaths.identity(file);
      for (long key : Support.crowded(7, false, from, to, 1400)) {
        model.put(key, ~key);
        index.put(key, ~key);
        if (isGrowing(index) && model.size() % 3 == 0) {
          checkInvariant(index);
          assertEquals(model, contents(follower));
          assertEquals(model, contents(Support.afterAKill(file)));
        }
      }
      assertEquals(identity, IndexPaths.identity(file));
    }
    assertEquals(new Verifier.Report(model.size(), true, List.of()), Verifier.verify(file));
  }

  @ParameterizedTest
  @ValueSource(strings = {"clear", "trim", "reserve", "close", "forEach", "removeIf"})
  void aBulkCallInMidGrowthEndsItOrGoesThroughIt(String call) throws IOException {
    Map<Long, Long> model;
    try (FileIndex index = blocked().create(file)) {
      long size = fillIntoGrowth(index);
      model = filled(size);
      switch (call) {
        case "clear" -> {
          index.clear();
          model = filled(500);
          fill(index, 500);
        }
        case "trim" -> index.trim();
        case "reserve" -> index.ensureCapacity(size + 1);
        case "forEach" -> {
          index.forEach((key, value) -> index.addAndGet(key, 1));
          model.replaceAll((key, value) -> value + 1);
        }
        case "removeIf" -> {
          index.removeIf((key, value) -> key % 2 == 0);
          model.keySet().removeIf(key -> key % 2 == 0);
        }
        default -> index.close();
      }
      assertEquals(List.of("g.qtab"), Support.namesBesideJournals(folder));
      assertFalse(isGrowing(Files.readAllBytes(file)));
    }
    assertEquals(model, contents(file));
  }

  @ParameterizedTest
  @EnumSource(TableKind.class)
  void aFileThatWasSyncedInMidGrowthIsCleanAndGoesOn(TableKind kind) throws IOException {
    Path copy;
    long size;
    try (FileIndex index = ofKind(kind).journal(false).create(file)) {
      size = fillIntoGrowth(index);
      index.sync();
      copy = Support.afterAKill(file);
    }
    assertTrue(isGrowing(Files.readAllBytes(copy)));
    assertEquals(new Verifier.Report(size, true, List.of()), Verifier.verify(copy));
    assertTrue(Salvage.recover(copy, folder.resolve("saved")).isWhole());
    assertEquals(filled(size), contents(folder.resolve("saved")));

    UnsafeBuffer buffer = Backend.buffer(Files.size(copy));
    buffer.putBytes(0, Files.readAllBytes(copy));
    assertFails(
        IllegalArgumentException.class,
        "mid-growth",
        () -> AgronaIndexes.attach(Quintab.builder(), buffer));
    try (LongLookup reader = AgronaIndexes.attachReadOnly(Quintab.builder(), buffer)) {
      assertEquals(filled(size), contents(reader));
    }
    fill(Quintab.builder().journal(kind != TableKind.LINEAR).open(copy), 20_000).close();
    assertEquals(List.of(), Verifier.verify(copy).messages());
    assertEquals(filled(20_000), contents(copy));
  }

  @ParameterizedTest
  @CsvSource({"BLOCKED,0", "BLOCKED,30", "LINEAR,100", "COMPACT,0", "COMPACT,40"})
  void aGrowthThatFindsTheDiskFullKeepsEveryEntryAndGoesOnLater(TableKind kind, int freeBlocks)
      throws IOException {
    FullDisk disk = new FullDisk();
    long size;
    try (FileIndex index = fill(ofKind(kind).expectedEntries(4000).create(file), 3000)) {
      disk.freeBlocks = freeBlocks;
      assertFails(UncheckedIOException.class, "No space", () -> fill(index, 10_000));
      assertFails(UncheckedIOException.class, "No space", () -> index.put(1 << 20, 1));
      assertEquals(3, index.put(1, 3));
      size = index.size();
      assertEquals(filled(size), contents(file));
    }
    assertEquals(new Verifier.Report(size, true, List.of()), Verifier.verify(file));
    try (FileIndex index = Quintab.builder().open(file)) {
      assertEquals(3 * (size - 1), index.remove(size - 1));
      disk.freeBlocks = 1 << 20;
      fill(index, 10_000);
    }
    assertEquals(filled(10_000), contents(file));
  }

  /** The whole new table lies in the tail, so only the last step writes to the file. */
  @Test
  void aFullDiskAtTheLastStepLeavesTheIndexInUse() throws IOException {
    Quintab.Builder builder =
        seeded(Probing.LINEAR).journal(false).maxLoad(0.95).expectedEntries(900);
    try (FileIndex index = fill(builder.create(file), 900);
        LongLookup follower = builder.openReadOnly(file)) {
      long size = 900;
      for (; !isGrowing(index); size++) {
        index.put(size, 3 * size);
      }
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            if (kind == DiskEvents.Kind.WRITE) {
              throw new IOException("No space left on device");
            }
          });
      assertFails(UncheckedIOException.class, "No space", () -> fill(index, 2000));
      assertEquals(0, Support.table(index).boundary());
      assertEquals(3 * (index.size() - 1), index.remove(index.size() - 1));
      for (LongLookup lookup : List.of(index, index.reader(), follower)) {
        assertEquals(filled(index.size()), contents(lookup));
        assertEquals(2, lookup.getAll(new long[] {1, 2}, 0, 2, new long[2]));
      }
      assertEquals(filled(index.size()), contents(Support.afterAKill(file)));
      DiskEvents.observe(null);
      fill(index, 2000);
    }
    assertEquals(filled(2000), contents(file));
  }

  @Test
  void damageStopsAGrowthAndIsStillFoundAfterwards() throws IOException {
    fill(blocked().create(file), 20_000).close();
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    int at =
        IntStream.iterate(4104, i -> i + 16)
            .filter(i -> bytes.getLong(i) == 3 * 77)
            .findFirst()
            .orElseThrow();
    Files.write(file, DamageTest.flipped(bytes.array(), 8 * at));
    try (FileIndex index = Quintab.builder().open(file)) {
      assertFails(
          UncheckedIOException.class, "fails its checksum", () -> index.ensureCapacity(60_000));
    }
    assertTrue(Verifier.verify(file).messages().toString().contains("held 77,231"));
    assertTrue(Salvage.recover(file, folder.resolve("saved")).isWhole());
  }

  @Test
  void anIndexThatIsDroppedInMidGrowthGivesEverythingBack() throws Exception {
    long size = fillIntoGrowth(blocked().journal(true).create(file));
    assertTrue(FileTest.isGivenBackAfterCollection(folder));
    assertEquals(filled(size), contents(file));
  }
}
