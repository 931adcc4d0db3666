package dev.quintab.internal.file;

import dev.quintab.IndexLockedException;
import dev.quintab.internal.memory.Background;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Opens and closes index files so that no writer in this JVM loses its lock. POSIX drops a
 * process's lock when it closes <i>any</i> descriptor of the file.
 *
 * <p>A reader borrows the descriptor of a writer that this class knows. A writer in another class
 * loader is found through the JDK's own table of locks: each writer also holds a shared lock, the
 * <i>mark</i>, which a second attempt on it in the same JVM runs into. A descriptor of a marked
 * file is parked, and closed once the mark is gone.
 */
final class FileLocks {
  /** The writer locks this byte, far past any end, so that the lock never blocks a read. */
  private static final long LOCK_POSITION = Long.MAX_VALUE - 1;

  private static final long MARK_POSITION = LOCK_POSITION - 1;
  private static final int ATTEMPTS = 100;
  private static final long RETRY_MILLIS = 20;

  /**
   * Guards all opening and closing. A string literal is one object in the whole JVM, so every class
   * loader takes this monitor.
   */
  static final Object MONITOR = "dev.quintab file locks";

  private static final Map<String, OpenFile> LOCKED = new HashMap<>();
  private static final List<OpenFile> PARKED = new ArrayList<>();

  /** The parked files that are known to be what their identity says, and so can be used again. */
  private static final Map<String, OpenFile> REUSABLE = new HashMap<>();

  private static boolean closerRunning;

  private FileLocks() {}

  static OpenFile lock(Path path) throws IOException {
    synchronized (MONITOR) {
      closeUnmarked();
      for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        String identity = IndexPaths.identity(path);
        if (LOCKED.containsKey(identity) || REUSABLE.containsKey(identity)) {
          throw lockedIn("this", path);
        }
        OpenFile open = new OpenFile(path, identity, true);
        boolean known = false;
        try {
          known = open.disk().isAtPath();
          if (known) {
            takeLocks(open);
            if (open.disk().isAtPath()) {
              LOCKED.put(identity, open);
              return open;
            }
          }
        } finally {
          if (open.locks.isEmpty()) {
            closeOrPark(open, known);
          } else if (!LOCKED.containsKey(identity)) {
            open.disk().free();
          }
        }
      }
    }
    throw new IndexLockedException(path + " is being replaced again and again by another writer");
  }

  private static void takeLocks(OpenFile open) throws IOException {
    FileChannel channel = open.disk().channel();
    try {
      FileLock lock = channel.tryLock(LOCK_POSITION, 1, false);
      if (lock == null) {
        throw lockedIn("another", open.disk().path());
      }
      open.locks.add(lock);
    } catch (OverlappingFileLockException otherClassLoader) {
      throw lockedIn("this", open.disk().path());
    }
    FileLock mark = channel.tryLock(MARK_POSITION, 1, true);
    if (mark != null) {
      open.locks.add(mark);
    }
  }

  /**
   * Takes a writer's lock again, if a file has one, after a descriptor of it was closed. A process
   * that came meanwhile finds the {@link Owner}, and lets go at once. While this waits for that, it
   * lets go of the monitor, so that other files open as usual.
   */
  static void lockAgain(String identity) throws IOException {
    boolean interrupted = false;
    try {
      synchronized (MONITOR) {
        for (int attempt = 1; !tryLockAgain(identity, attempt == ATTEMPTS); attempt++) {
          try {
            MONITOR.wait(RETRY_MILLIS);
          } catch (InterruptedException e) {
            interrupted = true;
          }
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static boolean tryLockAgain(String identity, boolean lastAttempt) throws IOException {
    OpenFile open = LOCKED.get(identity);
    if (open == null) {
      return true;
    }
    for (FileLock lock : open.locks) {
      if (lock.isValid()) {
        lock.release();
      }
    }
    open.locks.clear();
    try {
      takeLocks(open);
      return true;
    } catch (IndexLockedException e) {
      if (lastAttempt) {
        open.lockLost = true;
        throw e;
      }
      return false;
    }
  }

  /** Follows a locked file to its new name. */
  static void noteRenamed(OpenFile open, Path path) throws IOException {
    synchronized (MONITOR) {
      LOCKED.remove(open.disk().identity(), open);
      open.disk().noteRenamed(path);
      LOCKED.put(open.disk().identity(), open);
    }
  }

  static void unlock(OpenFile open) {
    synchronized (MONITOR) {
      LOCKED.remove(open.disk().identity(), open);
      open.disk().free();
    }
  }

  static <T> T read(Path path, OpenFile.Action<T> action) throws IOException {
    synchronized (MONITOR) {
      while (true) {
        String identity = IndexPaths.identity(path);
        OpenFile borrowed = LOCKED.getOrDefault(identity, REUSABLE.get(identity));
        if (borrowed != null) {
          return action.apply(borrowed);
        }
        OpenFile open = new OpenFile(path, identity, false);
        boolean known = false;
        try {
          known = open.disk().isAtPath();
          if (known) {
            return action.apply(open);
          }
        } finally {
          closeOrPark(open, known);
        }
      }
    }
  }

  private static void closeOrPark(OpenFile open, boolean known) {
    if (!isMarked(open)) {
      open.disk().free();
      return;
    }
    PARKED.add(open);
    if (known) {
      REUSABLE.put(open.disk().identity(), open);
    }
    // The thread also keeps this class loader from being collected, which would close the files.
    closerRunning = closerRunning || Background.start(FileLocks::closeParked);
  }

  private static boolean isMarked(OpenFile open) {
    try {
      FileLock mark = open.disk().channel().tryLock(MARK_POSITION, 1, true);
      if (mark != null) {
        mark.release();
      }
      return false;
    } catch (OverlappingFileLockException marked) {
      return true;
    } catch (IOException noLocksOnThisFileSystem) {
      return false;
    }
  }

  private static void closeParked() {
    for (boolean going = true; going; ) {
      LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1));
      Thread.interrupted();
      synchronized (MONITOR) {
        going = false;
        try {
          closeUnmarked();
          going = !PARKED.isEmpty();
        } finally {
          closerRunning = going;
        }
      }
    }
  }

  private static void closeUnmarked() {
    for (OpenFile open : List.copyOf(PARKED)) {
      if (!isMarked(open)) {
        PARKED.remove(open);
        REUSABLE.remove(open.disk().identity(), open);
        open.disk().free();
      }
    }
  }

  private static IndexLockedException lockedIn(String which, Path path) {
    return new IndexLockedException(path + " is open for writing in " + which + " process");
  }
}
