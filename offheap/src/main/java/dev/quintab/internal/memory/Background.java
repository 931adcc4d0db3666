package dev.quintab.internal.memory;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Slow I/O on a thread of its own, which ends with the task. A writer that must not outrun the task
 * waits for a share of it at a time, and so never for the whole.
 */
public final class Background {
  /** Takes the share of a task that is done. It throws if the task is cancelled. */
  public interface Progress {
    Progress UNWATCHED = share -> {};

    void report(double share) throws IOException;
  }

  /** What runs in the background. */
  public interface Task {
    void run(Progress progress) throws IOException;
  }

  /** A writer that is ahead of its task waits this long, unless the task's pace asks for more. */
  private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** A smaller share of a task says nothing of its pace. */
  private static final double LEAST_DONE = 0.1;

  private final long start = System.nanoTime();
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition advanced = lock.newCondition();
  private double done;
  private boolean ended;
  private @Nullable Throwable failure;
  private volatile boolean cancelled;

  private Background() {}

  public static Background start(Task task) {
    Background background = new Background();
    if (DiskEvents.isObserved()) {
      background.run(task);
    } else {
      Uninterrupted.startDaemon(() -> background.run(task));
    }
    return background;
  }

  /** A task that has ended well. */
  public static Background ended() {
    Background background = new Background();
    background.end(null);
    return background;
  }

  private void run(Task task) {
    try {
      task.run(this::report);
      end(null);
    } catch (IOException | RuntimeException | Error e) {
      end(e);
    }
  }

  private void report(double share) throws IOException {
    if (cancelled) {
      throw new IOException("cancelled");
    }
    lock.lock();
    try {
      done = share;
      advanced.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private void end(@Nullable Throwable cause) {
    lock.lock();
    try {
      failure = cause;
      ended = true;
      advanced.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /**
   * Waits for a share of the task, but not for long if the disk has stalled. Returns whether the
   * task has ended well.
   *
   * @param part the most to wait, as a part of the time that the rest takes at the pace so far
   */
  public boolean awaitShare(double share, double part) throws IOException {
    boolean interrupted = false;
    lock.lock();
    try {
      long now = System.nanoTime();
      double rest = (now - start) * (1 - done) / Math.max(done, LEAST_DONE);
      long deadline = now + Math.max(PAUSE_NANOS, (long) (part * rest));
      for (; !ended && done < share && deadline - now > 0; now = System.nanoTime()) {
        try {
          advanced.awaitNanos(deadline - now);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      if (failure != null) {
        throw Uninterrupted.rethrow(failure);
      }
      return ended;
    } finally {
      lock.unlock();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  public void await() throws IOException {
    awaitEnd();
    if (failure != null) {
      throw Uninterrupted.rethrow(failure);
    }
  }

  /** Stops the task at its next report, and waits for its end, whatever that is. */
  public void cancel() {
    cancelled = true;
    awaitEnd();
  }

  void awaitEnd() {
    lock.lock();
    try {
      while (!ended) {
        advanced.awaitUninterruptibly();
      }
    } finally {
      lock.unlock();
    }
  }
}
