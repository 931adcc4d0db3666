package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.crowded;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.core.layout.TableState;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class GrowthTest {
  @TempDir Path folder;

  /** Counts what is allocated and freed, and fails one allocation. */
  private static final class Meter implements Allocator {
    long allocated;
    long freed;
    int calls;
    int failAt = -1;
    boolean lacksHeap;

    /**
     * A step of growth after a write tells nobody that it failed. The next insertion tries again.
     */
    boolean keepsFailing;

    @Override
    public Block allocate(long bytes) {
      if (calls++ == failAt) {
        failAt += keepsFailing ? 1 : 0;
        if (lacksHeap) {
          throw new OutOfMemoryError("planned");
        }
        throw new IndexFullException("planned");
      }
      Block block = NativeAllocator.INSTANCE.allocate(bytes);
      assertEquals(0, block.span().nativeAddress() % 64);
      allocated += bytes;
      return new Block(
          block.span(),
          () -> {
            freed += bytes;
            block.free();
          });
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @EnumSource(Probing.class)
  void noPutDoesMuchWorkAndBytesPerEntryStayLow(Probing probing) {
    Meter meter = new Meter();
    try (LongIndex index = Support.inMemory(seeded(probing), meter, 20)) {
      for (long key = 1; key <= 4_000_000; key++) {
        Table table = table(index);
        Table successor = table.successor();
        long boundary = table.boundary();
        long probes = successor == null ? 0 : successor.probes();
        long allocated = meter.allocated;
        long freed = meter.freed;
        index.put(key, key);
        boolean split = table(index) != table && table(index).capacity() == table.capacity();
        assertTrue(boundary - (split ? table(index) : table).boundary() <= 64, "homes moved");
        assertTrue(successor == null || successor.probes() - probes < 2000, "slots probed");
        assertTrue(meter.allocated - allocated <= 2 << 20, "bytes allocated");
        assertTrue(meter.freed - freed <= 1 << 20, "bytes freed");
        assertTrue(key < 1_000_000 || index.bytes() <= 33 * key, "bytes per entry");
      }
      assertEquals((double) (meter.allocated - meter.freed), (double) index.bytes(), 40_000);
      index.trim();
      assertTrue(index.bytes() <= 21.5 * index.size());
      assertEquals(4_000_000L * 4_000_001 / 2, index.values().sum());
    }
    assertEquals(meter.allocated, meter.freed);
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  void eachAllocationMayFailAndARetryWorks(Probing probing) {
    int failures = 1;
    for (int failAt = 2; failures > 0; failAt++) {
      Meter meter = new Meter();
      meter.keepsFailing = true;
      meter.failAt = failAt;
      failures = 0;
      try (LongIndex index = Support.inMemory(seeded(probing), meter, 10)) {
        for (long key = 0; key < 2000; key++) {
          try {
            index.put(key, 3 * key);
          } catch (IndexFullException planned) {
            failures++;
            meter.failAt = -1;
            assertEquals(filled(key), contents(index));
            // A key that the failed step had copied must not come back.
            index.removeIf((k, value) -> true);
            assertEquals(filled(key + 1), contents(fill(index, key + 1)));
          }
        }
        checkInvariant(index);
        assertEquals(filled(2000), contents(index));
      }
      assertEquals(meter.allocated, meter.freed);
      assertTrue(failures > 0 || failAt > 40);
    }
  }

  /** A crowd at the end of the table spills into a chunk that no step of growth has claimed yet. */
  @ParameterizedTest
  @CsvSource({"BLOCKED,false", "BLOCKED,true", "LINEAR,false", "LINEAR,true"})
  void anAllocationThatFailsAtTheEndOfALongRunLosesNoDisplacedKey(Probing probing, boolean read) {
    for (double from : new double[] {0.7, 0.3, 0.9}) {
      long[] keys = crowded(7, false, from, Math.min(1, from + 0.3), 400);
      for (int round = 4; round < 40; round++) {
        Meter meter = new Meter();
        meter.failAt = round / 2;
        meter.lacksHeap = round % 2 == 1;
        try (LongIndex index = Support.inMemory(seeded(probing), meter, 10)) {
          Map<Long, Long> model = new HashMap<>();
          LongLookup view = read ? index.reader() : index;
          for (long key : keys) {
            try {
              index.put(key, key);
              model.put(key, key);
            } catch (IndexFullException | OutOfMemoryError planned) {
              assertEquals(model, contents(view));
              assertNoEarlyCopies(table(index));
            }
          }
          checkInvariant(index);
          assertEquals(model, contents(index));
        }
      }
    }
  }

  /** A first reader that came then would add two odd stamps up to an even one, and trust it. */
  @ParameterizedTest
  @EnumSource(Probing.class)
  void undoingABareStepKeepsEveryStampOdd(Probing probing) {
    int[] storesInUndo = {0};
    for (int failAt = 2; failAt < 20; failAt++) {
      Meter meter = new Meter();
      meter.failAt = failAt;
      try (LongIndex index = Support.inMemory(seeded(probing), meter, 10)) {
        TableState state = table(index).state();
        Stores.observe(
            () -> {
              if (meter.calls == meter.failAt + 1 && !state.gate().isOpen()) {
                storesInUndo[0]++;
                for (long home = 0; home < 2048; home += 16) {
                  assertEquals(1, state.seqlock().stamp(home) & 1);
                }
              }
            });
        for (long key : crowded(7, false, 0.7, 1, 400)) {
          try {
            index.put(key, key);
          } catch (IndexFullException planned) {
            break;
          }
        }
      } finally {
        Stores.observe(null);
      }
    }
    assertTrue(storesInUndo[0] > 0);
  }

  /** A copy of a key that the old table still answers for would outlive that key's removal. */
  private static void assertNoEarlyCopies(Table old) {
    Table next = old.successor();
    for (long slot = 0; next != null && slot < next.capacity(); slot++) {
      assertTrue(next.codeAt(slot) == 0 || old.home(next.codeAt(slot)) >= old.boundary());
    }
  }

  /** Runs longer than a chunk reach across the sweep, into chunks that it would hand on. */
  @ParameterizedTest
  @EnumSource(Probing.class)
  void runsLongerThanAChunkSurviveGrowth(Probing probing) throws IOException {
    for (int round = 0; round < 30; round++) {
      SplittableRandom random = new SplittableRandom(round);
      double from = random.nextDouble(0.98);
      long[] crowd = crowded(round, false, from, from + 0.02, 500);
      try (LongIndex index = Backend.SHORT_CHUNKS.make(seeded(probing).seed(round), 0, folder)) {
        Map<Long, Long> model = new HashMap<>();
        for (long step = 0; step < 2500; step++) {
          boolean growing = table(index).successor() != null;
          long key =
              random.nextInt(growing ? 1 : 4) == 0
                  ? crowd[random.nextInt(crowd.length)]
                  : random.nextLong();
          if (random.nextInt(4) == 0) {
            assertEquals(model.containsKey(key), index.remove(key) != -1);
            model.remove(key);
          } else {
            index.put(key, step);
            model.put(key, step);
          }
          if (growing && step % 4 == 0) {
            assertEquals(model, contents(index));
          }
        }
        checkInvariant(index);
        assertEquals(model, contents(index));
      }
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({
    "BLOCKED,7,forEach",
    "BLOCKED,8,forEach",
    "LINEAR,7,forEach",
    "LINEAR,8,forEach",
    "BLOCKED,7,cursor",
    "LINEAR,7,reader",
    "LINEAR,7,removeIf"
  })
  void copyingInIterationOrderTakesLinearProbes(Probing probing, long seed, String way) {
    try (LongIndex source = fill(seeded(probing).build(), 2_000_000);
        LongIndex copy = seeded(probing).seed(seed).build()) {
      Set<Table> tables = new HashSet<>();
      EntryConsumer copier =
          (key, value) -> {
            copy.put(key, value);
            if ((key & 15) == 0 && tables.add(table(copy))) {
              assertTrue(
                  tables.stream().mapToLong(Table::probes).sum() < 100 * (copy.size() + 100));
            }
          };
      switch (way) {
        case "cursor" -> source.asMap().forEach(copier::accept);
        case "reader" -> source.reader().forEach(copier);
        case "removeIf" ->
            source.removeIf(
                (key, value) -> {
                  copier.accept(key, value);
                  return false;
                });
        default -> source.forEach(copier);
      }
      long probes = tables.stream().mapToLong(Table::probes).sum();
      assertTrue(probes < 40 * copy.size(), "probes=" + probes);
      assertEquals(source.values().sum(), copy.values().sum());
    }
  }

  @EveryBackend
  void aFullIndexThrowsAndKeepsItsEntries(Backend backend, TableKind kind) throws IOException {
    Quintab.Builder builder = kind == TableKind.COMPACT ? new Widths(11).builder() : seeded(kind);
    try (LongIndex index = backend.make(builder.maxBytes(200_000), 5000, folder)) {
      assertFails(
          IndexFullException.class,
          backend.isFixed() ? "fixed capacity" : "maxBytes=200000",
          () -> fill(index, 100_000));
      assertTrue(index.size() >= 3000 && index.bytes() <= 200_000);
      assertEquals(filled(index.size()), contents(index));
      assertThrows(IndexFullException.class, () -> index.ensureCapacity(100_000));
      assertEquals(3, index.put(1, 4));
      assertEquals(6, index.remove(2));
      // Runs as long as a short chunk hold chunks back, so that its limit is met within a growth.
      assertTrue(backend == Backend.SHORT_CHUNKS || index.put(-2, 1) == -1);
    }
  }

  @Test
  void badSettingsAndImpossibleSizesAreRefused() {
    for (double load : new double[] {0, -1, 0.96, Double.NaN}) {
      assertFails(IllegalArgumentException.class, "maxLoad", () -> Quintab.builder().maxLoad(load));
    }
    assertFails(
        IllegalArgumentException.class,
        "expectedEntries=-1",
        () -> Quintab.builder().expectedEntries(-1));
    assertFails(IllegalArgumentException.class, "maxBytes=0", () -> Quintab.builder().maxBytes(0));
    assertFails(
        IndexFullException.class,
        "too many entries",
        () -> Quintab.builder().expectedEntries(Long.MAX_VALUE).build());
    assertFails(
        IndexFullException.class,
        "maxBytes",
        () -> Quintab.builder().expectedEntries(1L << 32).maxBytes(1L << 35).build());
  }

  @Test
  void moreMemoryThanTheMachineHasIsRefused() {
    var system =
        (com.sun.management.OperatingSystemMXBean)
            java.lang.management.ManagementFactory.getOperatingSystemMXBean();
    assumeTrue(
        Files.exists(Path.of("/proc/meminfo"))
            && system.getTotalMemorySize() + system.getTotalSwapSpaceSize() < 1_000_000_000_000L);
    try (LongIndex index = fill(Quintab.builder().build(), 10)) {
      assertFails(
          IndexFullException.class,
          "not enough memory",
          () -> index.ensureCapacity(50_000_000_000L));
      assertEquals(filled(10), contents(index));
    }
  }
}
