package dev.quintab.bench.lab;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.quintab.bench.lab.tables.Bidirectional;
import dev.quintab.bench.lab.tables.Chaining;
import dev.quintab.bench.lab.tables.Cuckoo;
import dev.quintab.bench.lab.tables.Fks;
import dev.quintab.bench.lab.tables.HashFamily;
import dev.quintab.bench.lab.tables.LabTable;
import dev.quintab.bench.lab.tables.OpenAddressing;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongToIntFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class TablesTest {
  private static LongToIntFunction hash(long seed, int slots) {
    return HashFamily.TABULATION_5.draw(new SplittableRandom(seed), slots);
  }

  static Stream<LabTable> tables() {
    return Stream.of(
        new OpenAddressing(64, hash(1, 64), OpenAddressing.LINEAR),
        SchemesExperiment.quadratic(127),
        SchemesExperiment.doubleHashing(67),
        new Chaining(8, List.of(hash(1, 8))),
        new Chaining(8, List.of(hash(1, 8), hash(2, 8))),
        new Cuckoo(110, 1),
        new Bidirectional(64, hash(1, 64)),
        new Bidirectional(64, hash(1, 5)),
        new Fks(1));
  }

  @ParameterizedTest
  @MethodSource("tables")
  void behavesLikeHashMap(LabTable table) {
    SplittableRandom random = new SplittableRandom(1);
    Map<Long, Long> model = new HashMap<>();
    for (long step = 0; step < 3000; step++) {
      long key = random.nextLong(-30, 30);
      if (random.nextInt(4) == 0) {
        table.remove(key);
        model.remove(key);
      } else {
        table.put(key, step);
        model.put(key, step);
      }
      LongStream.range(-30, 30).forEach(each -> assertEquals(model.get(each), table.get(each)));
    }
  }

  @Test
  void smallKnownAnswers() {
    assertArrayEquals(new int[] {8, 9, 0, 1, 2}, slots(OpenAddressing.LINEAR));
    assertArrayEquals(new int[] {8, 9, 2, 0, 1}, slots(OpenAddressing.QUADRATIC));
    assertArrayEquals(new int[] {8, 9, 7, 1, 0}, slots((key, i) -> i * (1 + key % 9)));
    assertEquals(2343, Generator.MIDDLE_SQUARE.next(new Generator.State(1111, 0), 16).x());
  }

  private static int[] slots(OpenAddressing.Sequence sequence) {
    long[] keys = {38, 19, 8, 109, 10};
    OpenAddressing table = new OpenAddressing(10, key -> (int) (key % 10), sequence);
    table.putAll(keys);
    return Arrays.stream(keys).mapToInt(table::slotOf).toArray();
  }
}
