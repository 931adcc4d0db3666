package dev.quintab.internal.dictionary;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.KeyDictionary;
import dev.quintab.LongIndex;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.open.Indexes;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** States that no test could time, or take the time to reach. */
class ViewTest {
  @Test
  void aViewOfALogThatHasSinceGrownIsBehind() {
    try (Dictionary dictionary =
        MemoryLog.build(new Settings(), NativeAllocator.INSTANCE, Indexes.TABLES)) {
      dictionary.intern("a");
      View taken = dictionary.current.get();
      assertEquals(1, dictionary.intern("x".repeat(200_000)));
      assertTrue(taken.isBehind(taken.mark()));
    }
  }

  /** The keys before are empty, so only each block's first has to be written. */
  @ParameterizedTest
  @ValueSource(ints = {31, 32})
  void idsGoOnPastThePowersOfTwoThatAnIntHolds(int power) throws IOException {
    long start = (1L << power) - KeyLog.BLOCK;
    Settings settings = new Settings();
    try (Dictionary empty = MemoryLog.build(settings, NativeAllocator.INSTANCE, Indexes.TABLES)) {
      CurrentView current = empty.current;
      empty.backing.grow(1 << 29, Backing.UNIT);
      View view = current.get();
      KeyBatch key = new KeyBatch().add("");
      for (long id = 0, end = 0; id < start; id += KeyLog.BLOCK) {
        end = view.log().append(id, end, 0, key, 0);
      }
      view.log().put(KeyLog.MARK_OFFSET, KeyLog.mark(start, 0));
      try (LongIndex table =
          Indexes.build(TableFiles.settings(settings, view.hash(), 0), NativeAllocator.INSTANCE)) {
        current.set(View.of(view.log(), view.hash(), table, view.epoch()));
        KeyDictionary keys =
            new Dictionary(
                current,
                empty.backing,
                new LogWriter(current, empty.backing, table, 0),
                settings,
                Indexes.TABLES);
        String[] texts = IntStream.range(0, 3000).mapToObj(String::valueOf).toArray(String[]::new);
        long[] ids = new long[texts.length];
        assertEquals(texts.length, keys.internAll(texts, 0, texts.length, ids));
        assertEquals(start + texts.length, keys.size());
        for (int i = 0; i < texts.length; i++) {
          assertEquals(
              List.of(start + i, start + i, texts[i]),
              List.of(ids[i], keys.find(texts[i]), keys.text(start + i)));
        }
      }
    }
  }
}
