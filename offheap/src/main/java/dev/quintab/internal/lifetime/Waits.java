package dev.quintab.internal.lifetime;

import java.util.concurrent.locks.LockSupport;

/** Waits that an interrupt does not cut short. */
public final class Waits {
  private Waits() {}

  /** Waits for a time, and keeps an interrupt for the caller. */
  public static void pause(long nanos) {
    boolean interrupted = false;
    for (long end = System.nanoTime() + nanos, left = nanos;
        left > 0;
        left = end - System.nanoTime()) {
      LockSupport.parkNanos(left);
      interrupted |= Thread.interrupted();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
