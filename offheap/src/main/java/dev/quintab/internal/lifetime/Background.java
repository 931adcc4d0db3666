package dev.quintab.internal.lifetime;

import dev.quintab.internal.memory.Resource;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * The library's one thread for slow calls that no writer should wait for. It runs while any file is
 * open for writing. If the system has no thread to spare, each task runs on its caller's.
 */
public final class Background {
  private static final Queue<Runnable> TASKS = new ArrayDeque<>();
  private static int users;
  private static boolean running;

  private Background() {}

  /** Keeps the thread running until the result is freed. */
  public static Resource use() {
    synchronized (TASKS) {
      if (!running) {
        start();
      }
      users++;
    }
    return Background::release;
  }

  private static void start() {
    Thread thread = new Thread(null, Background::work, "quintab-background", 0, false);
    thread.setDaemon(true);
    // A thread that the JDK starts from this one would inherit the loader, and keep it alive.
    thread.setContextClassLoader(null);
    try {
      thread.start();
      running = true;
    } catch (OutOfMemoryError noThreadToSpare) {
      // The next user tries again.
    }
  }

  private static void release() {
    synchronized (TASKS) {
      users--;
      TASKS.notifyAll();
    }
  }

  /** Runs a task that does not throw, soon or at once. It allocates nothing. */
  public static void run(Runnable task) {
    synchronized (TASKS) {
      if (running) {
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
    }
  }

  private static @Nullable Runnable next() {
    synchronized (TASKS) {
      while (TASKS.isEmpty() && users > 0) {
        try {
          TASKS.wait();
        } catch (InterruptedException notOursToEnd) {
          // It ends with its last user.
        }
      }
      running = !TASKS.isEmpty();
      return TASKS.poll();
    }
  }
}
