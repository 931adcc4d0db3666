package dev.quintab.internal.memory;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.quintab.core.memory.Memory;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class LifetimeTest {
  private final Pins pins = new Pins();
  private final Lifetime lifetime = new Lifetime(this, pins);
  private final CountDownLatch freed = new CountDownLatch(1);
  private final Resource memory = lifetime.<Resource>hold(freed::countDown);
  private final ExecutorService worker = Executors.newSingleThreadExecutor();

  @AfterEach
  void endWorker() {
    worker.shutdown();
  }

  private boolean isFreed() {
    lifetime.awaitRetired();
    return freed.getCount() == 0;
  }

  /** Nested pins are all of one thread, and so all but the first are spare ones. */
  @Test
  void memoryWaitsForEachEarlierReadOfItsOwnIndexAndNoOther() {
    Pin unrelated = new Pins().enter();
    List<Pin> earlier = Stream.generate(pins::enter).limit(3).toList();
    lifetime.retire(List.of(memory), false);
    Pin later = pins.enter();
    for (Pin pin : earlier) {
      assertFalse(isFreed());
      pin.ticket++;
    }
    assertTrue(isFreed());
    later.ticket++;
    unrelated.ticket++;
  }

  @Test
  void anIdleReadersPinIsTrustedOnlyAfterTheGraceOrWithALaterTicket() throws Exception {
    worker.submit(() -> pins.enter().ticket++).get();
    long last = pins.raiseTicket();
    long inAnHour = System.nanoTime() + TimeUnit.HOURS.toNanos(1);
    assertFalse(pins.haveReadsEnded(last, inAnHour));
    assertTrue(pins.haveReadsEnded(last, System.nanoTime() - Pins.GRACE_NANOS));
    worker.submit(() -> pins.enter().ticket++).get();
    assertTrue(pins.haveReadsEnded(last, inAnHour));
  }

  @Test
  void aReadOfAnotherThreadHoldsTheMemoryPastTheGrace() throws Exception {
    Pin pin = worker.submit(pins::enter).get();
    lifetime.retire(List.of(memory), false);
    assertFalse(isFreed());
    worker.submit(() -> pin.ticket++).get();
    assertTrue(isFreed());
  }

  @Test
  void aCloseFreesTheMemoryOnlyOnceABusyDirectCallerHasComeToRest() throws Exception {
    assumeFalse(Memory.SEGMENTS, "the JDK guards a direct call");
    CountDownLatch called = new CountDownLatch(1);
    AtomicBoolean busy = new AtomicBoolean(true);
    worker.execute(
        () -> {
          pins.noteCaller();
          called.countDown();
          while (busy.get()) {
            Thread.onSpinWait();
          }
        });
    called.await();
    try {
      lifetime.close();
      assertFalse(freed.await(50, TimeUnit.MILLISECONDS));
    } finally {
      busy.set(false);
    }
    assertTrue(freed.await(1, TimeUnit.MINUTES));
  }
}
