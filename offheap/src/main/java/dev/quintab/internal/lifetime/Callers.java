package dev.quintab.internal.lifetime;

import dev.quintab.core.memory.Memory;

/**
 * Whether more than one thread has called an index directly, and so with no {@link Pin}. Before JDK
 * 22, freeing memory under such a call would crash the JVM, and the call cannot afford to say when
 * it ends. So memory that another thread may be using is left to the cleaner.
 *
 * <p>This misses a thread's first call, if that begins in the very instant of the freeing.
 */
public final class Callers {
  /** No thread has the id 0. */
  private long first;

  private boolean others;

  public Callers() {}

  /** Notes the thread that makes the index, so that a program with one thread never stores here. */
  public void noteFirst() {
    first = Thread.currentThread().getId();
  }

  /** Notes the current thread. It calls nothing, so the JIT can lift it out of a caller's loop. */
  public void note() {
    if (!Memory.SEGMENTS && Thread.currentThread().getId() != first && !others) {
      others = true;
    }
  }

  boolean mayIncludeAnotherThread() {
    return !Memory.SEGMENTS && (others || (first != 0 && first != Thread.currentThread().getId()));
  }
}
