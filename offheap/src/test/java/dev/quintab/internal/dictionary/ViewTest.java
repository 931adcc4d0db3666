package dev.quintab.internal.dictionary;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.open.Indexes;
import org.junit.jupiter.api.Test;

/** States that a thread can meet, and that no test could time. */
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
}
