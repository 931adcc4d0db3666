package dev.quintab.internal.index;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class KeyLocksTest {
  /** What a burst leaves behind is what later calls must search, and what the heap keeps. */
  @Test
  void aBurstLeavesFewLocksBehind() {
    KeyLocks locks = new KeyLocks();
    Set<KeyLock> first =
        new HashSet<>(
            LongStream.range(0, 30_000).mapToObj(key -> locks.enter(key, false)).toList());
    first.forEach(locks::exit);
    assertTrue(LongStream.range(0, 30_000).noneMatch(locks::mayHold));
    List<KeyLock> second =
        LongStream.range(0, 30_000).mapToObj(key -> locks.enter(key, false)).toList();
    second.forEach(locks::exit);
    assertTrue(second.stream().filter(first::contains).count() < 1000);
  }
}
