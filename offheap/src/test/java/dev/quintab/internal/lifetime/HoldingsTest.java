package dev.quintab.internal.lifetime;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.core.memory.Memory;
import dev.quintab.internal.memory.Resource;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HoldingsTest {
  /** Nested pins are all of one thread, and so all but the first overflow to later pins. */
  @Test
  void memoryWaitsForEachEarlierReadOfItsOwnIndexAndNoOther() {
    assumeTrue(!Memory.SEGMENTS);
    Holdings holdings = new Holdings(this);
    holdings.share();
    Pin unrelated = Pin.enter(new Holdings(this));
    List<Pin> earlier = Stream.generate(() -> Pin.enter(holdings)).limit(3).toList();
    AtomicBoolean freed = new AtomicBoolean();
    holdings.retire(List.of(holdings.<Resource>hold(() -> freed.set(true))));
    Pin later = Pin.enter(holdings);
    for (Pin pin : earlier) {
      assertTrue(holdings.freeRetired());
      assertFalse(freed.get());
      pin.ticket = 0;
    }
    assertFalse(holdings.freeRetired());
    assertTrue(freed.get());
    later.ticket = 0;
    unrelated.ticket = 0;
  }
}
