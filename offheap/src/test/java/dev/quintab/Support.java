package dev.quintab;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Invariant;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.TableIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.function.Executable;

/** What the tests share. */
final class Support {
  static final long[] EDGES = {0, 1, -1, Long.MIN_VALUE, Long.MAX_VALUE, 0x8F1B_BCDC_CA62_C1D6L};

  private Support() {}

  static Quintab.Builder seeded(Probing probing) {
    return Quintab.builder().probing(probing).seed(7).missingValue(-1);
  }

  /** The entries, each of which iteration must give once and a lookup must find. */
  static Map<Long, Long> contents(LongLookup lookup) {
    Map<Long, Long> entries = new HashMap<>();
    lookup.forEach(
        (key, value) -> {
          assertNull(entries.put(key, value), "seen twice");
          assertEquals(value, lookup.getOrThrow(key));
        });
    assertEquals(entries.size(), lookup.size());
    return entries;
  }

  static Map<Long, Long> contents(Path path) throws IOException {
    try (LongLookup lookup = Quintab.builder().openReadOnly(path)) {
      return contents(lookup);
    }
  }

  /** Puts the keys from 0, each with three times itself. */
  static <T extends LongIndex> T fill(T index, long count) {
    for (long key = 0; key < count; key++) {
      index.put(key, 3 * key);
    }
    return index;
  }

  static Map<Long, Long> filled(long count) {
    return LongStream.range(0, count).boxed().collect(Collectors.toMap(key -> key, key -> 3 * key));
  }

  static Table table(LongIndex index) {
    return ((TableIndex) index).table();
  }

  /** Checks each entry that a table, or its successor, answers for. */
  static void checkInvariant(LongIndex index) {
    for (Table part = table(index); part != null; part = part.successor()) {
      for (long slot = 0; slot < part.capacity(); slot++) {
        long key = part.keyAt(slot);
        if (key != 0 && part.homeOfKey(key) < part.boundary()) {
          assertTrue(Invariant.holds(part, slot, Ledger.NO_SLOT), "slot " + slot);
        }
      }
    }
  }

  /** Keys whose hashes lie in a share of the range, so that they crowd in any capacity. */
  static long[] crowded(long seed, boolean mixer, double from, double to, int count) {
    KeyHash hasher = KeyHash.of(seed, mixer).forCapacity(1 << 20);
    return new SplittableRandom(count)
        .longs()
        .filter(
            key -> {
              double share = (hasher.hash(key) >>> 11) / (double) (1L << 53);
              return share >= from && share < to;
            })
        .limit(count)
        .toArray();
  }

  static <T extends Throwable> void assertFails(Class<T> type, String text, Executable action) {
    String message = assertThrows(type, action).getMessage();
    assertTrue(message.contains(text), message);
  }

  static List<String> names(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> file.getFileName().toString()).sorted().toList();
    }
  }

  /** Starts a class in a JVM like this one, with no flags but those given. */
  static ProcessBuilder java(List<String> flags, Class<?> main, Object... arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(flags);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    Arrays.stream(arguments).map(String::valueOf).forEach(command::add);
    return new ProcessBuilder(command);
  }

  /** Runs a process to a good end, and returns all that it printed. */
  static String output(ProcessBuilder builder) throws IOException, InterruptedException {
    Process process = builder.redirectErrorStream(true).start();
    String text = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertEquals(0, process.waitFor(), text);
    return text.strip();
  }
}
