package dev.quintab;

import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.crowded;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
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
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Stops a writer after each of its stores, and its recovery after each of those. */
@Tag("slow")
class CrashPointTest {
  private static final long ZERO = Support.keyWithCodeZero(7, false);

  @TempDir Path folder;

  private final Map<Long, Long> model = new HashMap<>();
  private final Set<UUID> tried = new HashSet<>();
  private FileIndex index;
  private LongLookup follower;
  private long[] keys;
  private boolean stopsRecovery = true;

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
  }

  @ParameterizedTest
  @CsvSource({"BLOCKED,1", "BLOCKED,3", "LINEAR,1", "LINEAR,2"})
  void eachInstantIsTheStateBeforeOrAfterTheCall(Probing probing, int version) throws IOException {
    Path file = folder.resolve("live.qtab");
    keys =
        LongStream.concat(
                Arrays.stream(crowded(7, false, 0.75, 0.87, 7)),
                LongStream.concat(
                    Arrays.stream(crowded(7, false, 0.88, 1, 6)), LongStream.of(ZERO, 0, 1)))
            .toArray();
    if (version == 1) {
      Support.emptyOfVersion(1, seeded(probing).maxLoad(0.9), file);
    } else if (version == 2) {
      Support.emptyOfVersion(2, seeded(probing).maxLoad(0.9), file);
    }
    index = seeded(probing).maxLoad(0.9).journal(false).openOrCreate(file);
    follower = seeded(probing).openReadOnly(file);
    for (long key : keys) {
      call(file, map -> map.put(key, key + 1), () -> index.put(key, key + 1));
      if (index.size() == 14) {
        for (long gone : new long[] {keys[7], keys[0], keys[8], ZERO}) {
          call(file, map -> map.remove(gone), () -> index.remove(gone));
          call(file, map -> map.put(gone, 5L), () -> index.put(gone, 5));
        }
      }
    }
    assertEquals(32, index.stats().capacity(), "the scenario includes a growth");
    call(file, map -> map.put(keys[3], 9L), () -> index.put(keys[3], 9));
    call(file, map -> map.put(ZERO, 9L), () -> index.put(ZERO, 9));
    call(file, map -> {}, () -> uncheck(() -> index.sync()));
    call(file, Map::clear, index::clear);
    follower.close();
    index.close();
    assertTrue(tried.size() > 500, "instants=" + tried.size());
  }

  /** The keys crowd across the table's end. The last calls widen the values, and then the keys. */
  @ParameterizedTest
  @MethodSource("dev.quintab.Widths#all")
  void theSameHoldsForCompactSlotsAndWhileTheyWiden(Widths widths) throws IOException {
    Path file = folder.resolve("live.qtab");
    long zero = widths.keyWithCode(0);
    stopsRecovery = widths.slotBytes() % 4 == 3;
    keys =
        LongStream.concat(Arrays.stream(widths.crowded(0.8, 1, 5)), LongStream.of(zero, 1L << 62))
            .toArray();
    index = widths.builder().journal(false).create(file);
    follower = widths.builder().openReadOnly(file);
    assertEquals(widths.slotBytes(), index.stats().slotBytes());
    for (int i = 0; i < 6; i++) {
      put(file, keys[i], widths.value(Mix.mix(i + 1)));
    }
    put(file, keys[1], widths.value(~Mix.mix(2)));
    call(file, map -> map.remove(keys[0]), () -> index.remove(keys[0]));
    if (widths.slotBytes() % 4 == 2) {
      put(file, keys[2], Long.MIN_VALUE);
      put(file, keys[6], 1);
      assertEquals(16, index.stats().slotBytes());
      call(file, Map::clear, index::clear);
    }
    follower.close();
    index.close();
    assertTrue(tried.size() > 50, "instants=" + tried.size());
  }

  /**
   * The table is large enough for its chunks to pass from the old table to the new. One write in
   * three is a removal, and one a new value.
   */
  @ParameterizedTest
  @EnumSource(TableKind.class)
  void theSameHoldsThroughAGrowthInPlace(TableKind kind) throws IOException {
    Path file = folder.resolve("live.qtab");
    Quintab.Builder builder = seeded(kind).maxLoad(0.3).expectedEntries(76);
    if (kind == TableKind.COMPACT) {
      builder.keyRange(0, Long.MAX_VALUE).valueRange(0, 1L << 50);
    }
    stopsRecovery = false;
    keys = LongStream.range(0, 90).toArray();
    index = builder.journal(false).create(file);
    follower = builder.openReadOnly(file);
    long key = 0;
    for (; key < (long) (0.3 * index.capacity()); key++) {
      index.put(key, key);
      model.put(key, key);
    }
    long capacity = index.capacity();
    put(file, key, 1);
    for (long old = 0; Support.isGrowing(index); old++) {
      long gone = old;

      switch ((int) (old % 3)) {
        case 0 -> call(file, map -> map.remove(gone), () -> index.remove(gone));
        case 1 -> put(file, old, 7);
        default -> put(file, ++key, 1);
      }
    }
    assertTrue(index.capacity() > capacity && Files.size(file) < 4096 + 2 * 14 * index.capacity());
    follower.close();
    index.close();
    assertTrue(tried.size() > 400, "instants=" + tried.size());
  }

  private void put(Path file, long key, long value) throws IOException {
    call(file, map -> map.put(key, value), () -> index.put(key, value));
  }

  @Test
  void aWriteThatAnErrorCutShortIsNeverSealedAsClean() throws IOException {
    Path file = folder.resolve("error.qtab");
    FileIndex cut = Support.fill(Quintab.builder().journal(false).create(file), 10);
    int[] stores = {0};
    Stores.observe(
        () -> {
          if (++stores[0] == 4) {
            throw new StackOverflowError();
          }
        });
    assertThrows(StackOverflowError.class, () -> cut.remove(9));
    Support.assertFails(IllegalStateException.class, "cut short", () -> cut.put(1, 1));
    assertThrows(UncheckedIOException.class, cut::close);
    Quintab.builder().open(file).close();
    assertEquals(new Verifier.Report(9, true, List.of()), Verifier.verify(file));
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  void anErrorThatCostsAnIndexInMemoryAnEntryStopsLaterWrites(Probing probing) {
    Coding coding = Coding.seeded(7, false);
    for (boolean removing : new boolean[] {false, true}) {
      try (LongIndex cut = seeded(probing).build()) {
        LongStream.of(5, 6, 7).forEach(code -> cut.put(coding.decode(code), 1));
        int[] stores = {0};
        Stores.observe(
            () -> {
              if (++stores[0] == 3) {
                throw new StackOverflowError();
              }
            });
        assertThrows(
            StackOverflowError.class,
            removing ? () -> cut.remove(coding.decode(7)) : () -> cut.put(coding.decode(8), 1));
        Support.assertFails(IllegalStateException.class, "cut short", () -> cut.put(1, 1));
        assertEquals(-1, cut.reader().get(1));
      }
    }
  }

  @Test
  void anErrorThatMovedNoEntryLeavesAnIndexInMemoryUsable() {
    try (LongIndex cut = Quintab.builder().build()) {
      cut.put(1, 1);
      cut.remove(1);
      Stores.observe(
          () -> {
            throw new StackOverflowError();
          });
      assertThrows(StackOverflowError.class, () -> cut.put(1, 1));
      Stores.observe(null);
      LongLookup reader = cut.reader();
      Support.fill(cut, 5);
      assertEquals(Support.filled(5), contents(reader));
    }
  }

  private void call(Path file, Consumer<Map<Long, Long>> effect, Runnable call) throws IOException {
    Map<Long, Long> before = new HashMap<>(model);
    effect.accept(model);
    boolean[] committed = {false};
    List<byte[]> instants =
        observe(
            file,
            call,
            () -> {
              // A reader sees the old state or the new, and never the old after the new.
              Map<Long, Long> seen = new HashMap<>();
              Arrays.stream(keys)
                  .filter(follower::containsKey)
                  .forEach(key -> seen.put(key, follower.get(key)));
              committed[0] |= !seen.equals(before);
              assertEquals(committed[0] ? model : before, seen);
              assertEquals(seen.keySet(), follower.keys().boxed().collect(Collectors.toSet()));
              ContractTest.checkGetAll(follower, seen, keys, new SplittableRandom(seen.size()));
            });
    for (byte[] instant : instants) {
      Map<Long, Long> state = recover(instant, stopsRecovery);
      checkWithLostStamps(instant, state);
      assertTrue(state.equals(before) || state.equals(model), state.toString());
    }
    assertEquals(model, recover(Files.readAllBytes(file), false));
  }

  /** The file after each store of an action. Runs of stores to the stamps alone are thinned out. */
  private List<byte[]> observe(Path file, Runnable action, Runnable atEachStore) {
    List<byte[]> instants = new ArrayList<>();
    Stores.observe(
        () ->
            uncheck(
                () -> {
                  atEachStore.run();
                  byte[] bytes = Files.readAllBytes(file);
                  byte[] essence = bytes.clone();
                  Arrays.fill(essence, 136, 152, (byte) 0);
                  Arrays.fill(essence, 320 + 16, 320 + 1024, (byte) 0);

                  if (tried.add(UUID.nameUUIDFromBytes(essence))) {
                    instants.add(bytes);
                  }
                }));
    action.run();
    Stores.observe(null);
    return instants;
  }

  /** The stamps lie in other sectors than the hole word, so a power loss may keep only that. */
  private void checkWithLostStamps(byte[] instant, Map<Long, Long> state) throws IOException {
    byte[] bytes = instant.clone();
    Arrays.fill(bytes, 320, 1344, (byte) 0);

    if (bytes[128] == 'D') {
      try {
        assertEquals(state, contents(Files.write(folder.resolve("cut.qtab"), bytes)));
      } catch (DamagedIndexException e) {
        assertTrue(e.getMessage().contains("a writer must open it first"), e.getMessage());
      }
    }
  }

  private Map<Long, Long> recover(byte[] instant, boolean crashAgain) throws IOException {
    Path copy = folder.resolve("copy.qtab");
    Files.write(copy, instant);
    Map<Long, Long> state = contents(copy);
    assertEquals(List.of(), Verifier.verify(copy).messages());
    Runnable open =
        () ->
            uncheck(
                () -> {
                  try (FileIndex recovered = Quintab.builder().open(copy)) {
                    checkInvariant(recovered);
                    assertEquals(state, contents(recovered));
                  }
                });
    if (!crashAgain) {
      open.run();
      assertEquals(new Verifier.Report(state.size(), true, List.of()), Verifier.verify(copy));
      return state;
    }
    for (byte[] again : observe(copy, open, () -> {})) {
      assertEquals(state, recover(again, false));
    }
    return state;
  }

  private interface IoAction {
    void run() throws IOException;
  }

  private static void uncheck(IoAction action) {
    try {
      action.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
