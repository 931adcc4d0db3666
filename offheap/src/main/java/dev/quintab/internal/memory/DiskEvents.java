package dev.quintab.internal.memory;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * The seam through which tests see each point of I/O, to simulate a disk that loses power or fails.
 */
public final class DiskEvents {
  /** Stands for the folder, in place of a file's identity. */
  public static final String FOLDER = "folder";

  private static volatile @Nullable Observer observer;

  /** What is about to be done. */
  public enum Kind {
    WRITE,
    FORCE,
    RENAME
  }

  /** Sees an operation on a range of a file before it is done, and may make it fail. */
  public interface Observer {
    void before(Kind kind, String identity, long from, long to) throws IOException;
  }

  private DiskEvents() {}

  /** While there is an observer, {@link Background} tasks run at once, so that a test repeats. */
  public static void observe(@Nullable Observer newObserver) {
    observer = newObserver;
  }

  static boolean isObserved() {
    return observer != null;
  }

  public static void before(Kind kind, String identity) throws IOException {
    before(kind, identity, 0, Long.MAX_VALUE);
  }

  public static void before(Kind kind, String identity, long from, long to) throws IOException {
    Observer current = observer;
    if (current != null) {
      current.before(kind, identity, from, to);
    }
  }
}
