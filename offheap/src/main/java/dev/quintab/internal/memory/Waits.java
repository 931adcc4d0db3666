package dev.quintab.internal.memory;

import java.util.concurrent.locks.LockSupport;

/** Waits that an interrupt does not cut short. */
public final class Waits {
  private static final int SPINS = 200;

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

  /**
   * One round of a wait, from 0: it spins at first, and then parks for longer each time, up to 1
   * ms.
   */
  public static void backOff(long round) {
    if (round < SPINS) {
      Thread.onSpinWait();
    } else {
      LockSupport.parkNanos(1000L << Math.min(round - SPINS, 10));
    }
  }
}
