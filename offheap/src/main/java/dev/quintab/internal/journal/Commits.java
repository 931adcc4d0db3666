package dev.quintab.internal.journal;

import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.memory.Background;
import java.io.IOException;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Knows how much of a journal the disk has, and forces the rest there. Any thread may call it. */
final class Commits implements Runnable {
  private final DiskFile file;

  /** Held through a force, so that threads that wait for it share the next. */
  private final ReentrantLock forcing = new ReentrantLock();

  private volatile long written;
  private volatile long committed;

  /** After a failed force the system may have dropped the pages, so no later one can be trusted. */
  private volatile @Nullable IOException failure;

  /** Whether the background thread has been asked, and has not begun. */
  private volatile boolean requested;

  Commits(DiskFile file) {
    this.file = file;
  }

  long written() {
    return written;
  }

  long committed() {
    return committed;
  }

  void noteWritten(long number) {
    written = number;
  }

  /** Waits until a frame is on the disk, and forces it there on this thread if need be. */
  void commit(long number) throws IOException {
    forcing.lock();
    try {
      requireNoFailure();
      if (committed < number) {
        long upTo = written;
        try {
          file.force();
        } catch (IOException e) {
          failure = e;
          throw e;
        }
        committed = upTo;
      }
    } finally {
      forcing.unlock();
      wakeWriter();
    }
  }

  /** Has the frames so far forced, with no wait. */
  void commitInBackground() {
    if (!requested) {
      requested = true;
      Background.run(this);
    }
  }

  @Override
  public void run() {
    requested = false;
    try {
      commit(written);
    } catch (IOException kept) {
      // Whoever needs the disk next is told.
    }
  }

  /** Waits for the background thread to commit a frame. */
  synchronized void await(long number) throws IOException {
    boolean interrupted = false;
    while (committed < number && failure == null) {
      try {
        wait();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    requireNoFailure();
  }

  private synchronized void wakeWriter() {
    notifyAll();
  }

  /** Says that the table is sealed with every change, so that no force is needed any more. */
  void end() {
    forcing.lock();
    try {
      committed = Long.MAX_VALUE;
    } finally {
      forcing.unlock();
    }
  }

  void requireNoFailure() throws IOException {
    IOException cause = failure;
    if (cause != null) {
      throw new IOException(
          "an earlier sync of " + file.path() + " failed; snapshot the index to a new file", cause);
    }
  }
}
