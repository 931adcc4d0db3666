package dev.quintab.internal.memory;

import dev.quintab.core.memory.Jdk;
import org.jspecify.annotations.Nullable;

/** Gives back several things, though one of them fails. */
public final class Closing {
  private Closing() {}

  /** Closes each that is not null, in order, and then throws the first failure. */
  public static void all(@Nullable AutoCloseable... things) {
    Throwable failure = null;
    for (AutoCloseable thing : things) {
      try {
        if (thing != null) {
          thing.close();
        }
      } catch (Throwable e) {
        if (failure == null) {
          failure = e;
        } else if (failure != e) {
          failure.addSuppressed(e);
        }
      }
    }
    if (failure != null) {
      throw Jdk.unchecked(failure);
    }
  }

  /** The same, for a caller that is about to throw the failure that matters. */
  public static void quietly(@Nullable AutoCloseable... things) {
    try {
      all(things);
    } catch (RuntimeException lesser) {
      // The caller has the cause.
    }
  }
}
