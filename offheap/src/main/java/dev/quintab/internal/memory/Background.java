package dev.quintab.internal.memory;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The library's threads for slow calls that no writer should wait for. One runs while any file is
 * open for writing. Another starts whenever a task finds them all busy, so that one index's slow
 * disk does not hold up the others. If the system has no thread to spare, a task runs on its
 * caller's.
 */
public final class Background {
  private static final Queue<Runnable> TASKS = new ArrayDeque<>();

  /** A thread that has waited this long for a task ends, unless it is the last that waits. */
  private static final long LINGER_MILLIS = 10_000;

  private static int users;

  /** How many threads are not running a task. */
  private static int idle;

  private Background() {}

  /** Keeps the thread running until the result is freed. */
  public static Resource use() {
    synchronized (TASKS) {
      if (idle == 0) {
        addWorker();
      }
      users++;
    }
    return Background::release;
  }

  private static void addWorker() {
    idle += start(Background::work) ? 1 : 0;
  }

  /** Runs a task on a daemon thread of its own. Returns false if the system has none to spare. */
  public static boolean start(Runnable task) {
    Thread thread = new Thread(null, task, "quintab-background", 0, false);
    thread.setDaemon(true);
    // A thread that the JDK starts from this one would inherit the loader, and keep it alive.
    thread.setContextClassLoader(null);
    try {
      thread.start();
      return true;
    } catch (OutOfMemoryError noThreadToSpare) {
      return false;
    }
  }

  private static void release() {
    synchronized (TASKS) {
      users--;
      TASKS.notifyAll();
    }
  }

  /**
   * Runs a task that does not throw, soon or at once. It allocates nothing unless it starts a
   * thread.
   */
  public static void run(Runnable task) {
    synchronized (TASKS) {
      if (idle <= TASKS.size() && users > 0) {
        addWorker();
      }
      if (idle > TASKS.size()) {
        TASKS.add(task);
        TASKS.notifyAll();
        return;
      }
    }
    task.run();
  }

  private static void work() {
    for (Runnable task; (task = next()) != null; ) {
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        // Writers may be waiting for later tasks.
        Thread self = Thread.currentThread();
        self.getUncaughtExceptionHandler().uncaughtException(self, e);
      }
      synchronized (TASKS) {
        idle++;
      }
    }
  }

  private static @Nullable Runnable next() {
    synchronized (TASKS) {
      long due = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(LINGER_MILLIS);
      while (TASKS.isEmpty() && users > 0 && (idle == 1 || System.nanoTime() - due < 0)) {
        try {
          TASKS.wait(LINGER_MILLIS);
        } catch (InterruptedException notOursToEnd) {
          // It ends with its last user.
        }
      }
      idle--;
      return TASKS.poll();
    }
  }
}
