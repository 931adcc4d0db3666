package dev.quintab.internal.lifetime;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.memory.Resource;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HeldResourcesTest {
  /** Nested pins are all of one thread, and so all but the first overflow to later pins. */
  @Test
  void memoryWaitsForEachEarlierReadOfItsOwnIndexAndNoOther() {
    HeldResources resources = new HeldResources(this);
    resources.share();
    Pin unrelated = Pin.enter(new HeldResources(this));
    List<Pin> earlier = Stream.generate(() -> Pin.enter(resources)).limit(3).toList();
    AtomicBoolean freed = new AtomicBoolean();
    resources.retire(List.of(resources.<Resource>hold(() -> freed.set(true))));
    Pin later = Pin.enter(resources);
    for (Pin pin : earlier) {
      assertTrue(resources.freeRetired());
      assertFalse(freed.get());
      pin.ticket = 0;
    }
    assertFalse(resources.freeRetired());
    assertTrue(freed.get());
    later.ticket = 0;
    unrelated.ticket = 0;
  }
}
