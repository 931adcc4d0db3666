package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.names;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.memory.Memory;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.memory.DiskEvents;
import dev.quintab.internal.repair.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A file grows a step at each few writes. Short chunks let small files do what large ones do. */
class FileGrowthTest {
  @TempDir Path folder;
  private Path file;

  @BeforeEach
  void name() {
    file = folder.resolve("g.qtab");
  }

  @AfterEach
  void stopObserving() {
    Memory.observeStores(null);
    DiskEvents.observe(null);
  }

  private static Quintab.Builder small() {
    return seeded(Probing.BLOCKED).chunkShift(12);
  }

  private boolean isGrowing() {
    return Files.exists(IndexPaths.temporary(file));
  }

  /** Fills an index until it is in mid-growth, and returns its size. Tasks then run at once. */
  private long fillIntoGrowth(FileIndex index) {
    DiskEvents.observe((kind, identity, from, to) -> {});
    long size = fill(index, 3000).size();
    for (int steps = 0; steps < 20; size++) {
      index.put(size, 3 * size);
      steps = isGrowing() ? steps + 1 : 0;
    }
    return size;
  }

  /** A copy at once would take over 500,000 stores. One step may copy all keys that collide. */
  @ParameterizedTest
  @CsvSource({"false,TABULATION_5", "true,TABULATION_5", "false,ADAPTIVE"})
  void noPutCopiesTheWholeFile(boolean journal, Hashing hashing) throws IOException {
    long[] stores = {0};
    long most = 0;
    try (FileIndex index = small().journal(journal).hashing(hashing).create(file)) {
      Memory.observeStores(() -> stores[0]++);
      for (long key = 0; key < 120_000; key++) {
        stores[0] = 0;
        index.put(
            key % 8 == 0 && key > 100_000 ? Coding.seeded(7, true).decode(key) : key, 3 * key);
        most = Math.max(most, stores[0]);
      }
      assertEquals(Hashing.TABULATION_5, index.stats().hashing().orElseThrow());
    }
    assertTrue(most < 150_000, "stores=" + most);
    assertEquals(120_000, contents(file).size());
  }

  @ParameterizedTest
  @CsvSource({"BLOCKED,2", "LINEAR,2", "BLOCKED,1", "LINEAR,1"})
  void everyKindOfChangeInAGrowthReachesTheNewFile(Probing probing, int version)
      throws IOException {
    Quintab.Builder builder = small().probing(probing).expectedEntries(1000);
    if (version == 1) {
      Support.emptyVersion1(builder, file);
    }
    SplittableRandom random = new SplittableRandom(version);
    Map<Long, Long> model = new HashMap<>();
    try (FileIndex index = builder.openOrCreate(file);
        LongLookup follower = builder.openReadOnly(file)) {
      for (int call = 0; call < 40_000; call++) {
        long key =
            call % 31 == 0 ? Support.keyWithCodeZero(7, false) : random.nextInt(1 + call / 3);
        if (random.nextInt(4) == 0) {
          assertEquals(model.remove(key), index.asMap().remove(key));
        } else {
          assertEquals(model.put(key, (long) call), index.asMap().put(key, (long) call));
        }
        assertEquals(model.get(key), follower.asMap().get(key));
      }
      assertEquals(model, contents(follower));
    }
    assertEquals(new Verifier.Report(model.size(), true, List.of()), Verifier.verify(file));
    assertFalse(FileTest.isHeld(folder));
  }

  @ParameterizedTest
  @ValueSource(strings = {"clear", "trim", "reserve", "close", "forEach", "removeIf"})
  void aBulkCallInMidGrowthEndsItOrGoesThroughIt(String call) throws IOException {
    Map<Long, Long> model;
    try (FileIndex index = small().create(file)) {
      long size = fillIntoGrowth(index);
      long bytes = index.bytes();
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
      assertEquals(List.of("g.qtab"), names(folder));
      assertTrue(Files.size(file) > bytes - 32_768);
    }
    assertEquals(model, contents(file));
  }

  @ParameterizedTest
  @EnumSource(DiskEvents.Kind.class)
  void aGrowthThatFailsKeepsEveryEntryAndIsTriedAgain(DiskEvents.Kind failing) throws IOException {
    try (FileIndex index = fill(small().expectedEntries(4000).create(file), 3000)) {
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            if (kind == failing) {
              throw new IOException("No space left on device");
            }
          });
      assertFails(UncheckedIOException.class, "No space", () -> fill(index, 10_000));
      assertFails(UncheckedIOException.class, "No space", () -> index.put(-1, 1));
      assertEquals(3, index.put(1, 3));
      assertEquals(filled(index.size()), contents(file));
      assertEquals(List.of("g.qtab"), names(folder));
      DiskEvents.observe(null);
      fill(index, 10_000);
    }
    assertEquals(filled(10_000), contents(file));
  }

  @Test
  void anIndexThatIsDroppedInMidGrowthGivesEverythingBack() throws Exception {
    long size = fillIntoGrowth(small().journal(true).create(file));
    for (int attempt = 0; attempt < 500 && FileTest.isHeld(folder); attempt++) {
      System.gc();
      Thread.sleep(10);
    }
    assertFalse(FileTest.isHeld(folder));
    assertFalse(isGrowing());
    assertEquals(filled(size), contents(file));
  }
}
