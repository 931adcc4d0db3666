package dev.quintab.internal.io;

import dev.quintab.IndexLockedException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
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
  private static final long RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** A string literal is one object in the whole JVM, so every class loader takes this monitor. */
  private static final Object MONITOR = "dev.quintab file locks";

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
        boolean locked = false;
        try {
          known = open.isAt(path);
          if (known) {
            takeLock(open, path);
            locked = true;
            if (open.isAt(path)) {
              open.channel.tryLock(MARK_POSITION, 1, true);
              LOCKED.put(identity, open);
              return open;
            }
          }
        } finally {
          if (!locked) {
            closeOrPark(open, known);
          } else if (!LOCKED.containsKey(identity)) {
            open.channel.close();
          }
        }
      }
    }
    throw new IndexLockedException(path + " is being replaced again and again by another writer");
  }

  private static void takeLock(OpenFile open, Path path) throws IOException {
    try {
      open.lock = open.channel.tryLock(LOCK_POSITION, 1, false);
      if (open.lock == null) {
        throw lockedIn("another", path);
      }
    } catch (OverlappingFileLockException otherClassLoader) {
      throw lockedIn("this", path);
    }
  }

  /**
   * Takes a writer's lock again, after the JDK has opened and closed its file. A process that came
   * meanwhile finds the {@link Owner}, and lets go at once.
   */
  static void lockAgain(Path path) throws IOException {
    synchronized (MONITOR) {
      OpenFile open = Files.exists(path) ? LOCKED.get(IndexPaths.identity(path)) : null;
      if (open == null) {
        return;
      }
      for (int attempt = 1; ; attempt++) {
        if (open.lock != null) {
          open.lock.release();
        }
        try {
          takeLock(open, path);
          return;
        } catch (IndexLockedException e) {
          if (attempt == ATTEMPTS) {
            open.lockLost = true;
            throw e;
          }
          LockSupport.parkNanos(RETRY_NANOS);
        }
      }
    }
  }

  static void unlock(OpenFile open) throws IOException {
    synchronized (MONITOR) {
      LOCKED.remove(open.identity, open);
      open.channel.close();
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
          known = open.isAt(path);
          if (known) {
            return action.apply(open);
          }
        } finally {
          closeOrPark(open, known);
        }
      }
    }
  }

  private static void closeOrPark(OpenFile open, boolean known) throws IOException {
    if (!isMarked(open)) {
      open.channel.close();
      return;
    }
    PARKED.add(open);
    if (known) {
      REUSABLE.put(open.identity, open);
    }
    if (!closerRunning) {
      // The thread also keeps this class loader from being collected, which would close the files.
      Thread closer = new Thread(null, FileLocks::closeParked, "quintab-closer", 0, false);
      closer.setDaemon(true);
      closer.start();
      closerRunning = true;
    }
  }

  private static boolean isMarked(OpenFile open) {
    try {
      FileLock mark = open.channel.tryLock(MARK_POSITION, 1, true);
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
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        } finally {
          closerRunning = going;
        }
      }
    }
  }

  private static void closeUnmarked() throws IOException {
    for (OpenFile open : List.copyOf(PARKED)) {
      if (!isMarked(open)) {
        PARKED.remove(open);
        REUSABLE.remove(open.identity, open);
        open.channel.close();
      }
    }
  }

  private static IndexLockedException lockedIn(String which, Path path) {
    return new IndexLockedException(path + " is open for writing in " + which + " process");
  }
}
