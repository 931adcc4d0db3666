package dev.quintab.internal.memory;

import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Objects that calls borrow and give back, so that they allocate nothing. In a thread-local, they
 * would take memory for each thread of the host, and keep this class loader alive.
 */
public final class Spares<T> {
  private static final int CELLS = 64;

  /** Each cell has a cache line of its own. */
  private static final int STRIDE = 16;

  /** A thread tries this many cells, from the one that its id picks. */
  private static final int TRIES = 4;

  private final AtomicReferenceArray<@Nullable T> cells =
      new AtomicReferenceArray<>(CELLS * STRIDE);
  private final Supplier<T> maker;

  public Spares(Supplier<T> maker) {
    this.maker = maker;
  }

  public T borrow() {
    for (int i = 0; i < TRIES; i++) {
      T spare = cells.getAndSet(cell(i), null);
      if (spare != null) {
        return spare;
      }
    }
    return maker.get();
  }

  /** Keeps an object for a later call. A race may drop a spare, which does no harm. */
  public void giveBack(T spare) {
    for (int i = 0; i < TRIES; i++) {
      if (cells.get(cell(i)) == null) {
        cells.setRelease(cell(i), spare);
        return;
      }
    }
  }

  private static int cell(int attempt) {
    return (((int) Thread.currentThread().getId() + attempt) & (CELLS - 1)) * STRIDE;
  }
}
