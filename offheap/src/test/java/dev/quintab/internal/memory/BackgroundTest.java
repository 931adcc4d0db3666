package dev.quintab.internal.memory;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class BackgroundTest {
  @Test
  void aStalledTaskDoesNotHoldTheWriterOrTakeItsInterrupt() throws IOException {
    Semaphore disk = new Semaphore(0);
    Background task = Background.start(progress -> disk.acquireUninterruptibly());
    Thread.currentThread().interrupt();
    assertFalse(task.awaitShare(0.5, 0.01));
    assertTrue(Thread.interrupted());
    disk.release();
    task.await();
    assertTrue(task.awaitShare(2, 0));
  }

  @Test
  void aFailureReachesEitherWait() {
    Background task =
        Background.start(
            progress -> {
              throw new IOException("no space");
            });
    assertEquals("no space", assertThrows(IOException.class, task::await).getMessage());
    assertThrows(IOException.class, () -> task.awaitShare(0, 0));
  }
}
