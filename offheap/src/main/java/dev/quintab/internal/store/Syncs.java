package dev.quintab.internal.store;

import dev.quintab.internal.lifetime.IoAction;
import java.io.IOException;
import java.lang.ref.Reference;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Puts a stored index on the disk. Any thread may ask, and those that ask together share a flush.
 */
final class Syncs {
  private final WriteLock lock;
  private final CurrentTable current;
  private final Place place;
  private final @Nullable ChangeLog journal;

  /** Counts the seals that have ended well. */
  private final AtomicLong seals = new AtomicLong();

  Syncs(WriteLock lock, CurrentTable current, Place place, @Nullable ChangeLog journal) {
    this.lock = lock;
    this.current = current;
    this.place = place;
    this.journal = journal;
  }

  /**
   * With a journal, the writer waits only while a frame is handed to the system, after the
   * preparation.
   */
  void sync(IoAction preparation) throws IOException {
    long seen = seals.get();
    ChangeLog.Commit commit = null;
    lock.beginPause();
    try {
      current.published();
      preparation.run();
      if (journal != null) {
        commit = journal.flush();
      } else if (seals.get() == seen) {
        // A seal that has ended meanwhile held the writer back, so it covers this call too.
        place.seal();
        seals.incrementAndGet();
      }
      if (commit == null) {
        requireFindable();
      }
    } finally {
      lock.endPause();
    }
    if (commit != null) {
      await(commit);
    }
    Reference.reachabilityFence(this);
  }

  private void await(ChangeLog.Commit commit) throws IOException {
    commit.await();
    lock.beginPause();
    try {
      if (!current.isClosed()) {
        commit.confirm();
        requireFindable();
      }
    } finally {
      lock.endPause();
    }
  }

  /** The last sync, while the writer is paused. It leaves the table clean. */
  void finish() throws IOException {
    if (journal != null) {
      journal.finish();
    }
    place.seal();
    requireFindable();
    if (journal != null) {
      journal.empty();
    }
  }

  private void requireFindable() throws IOException {
    place.requireFindable();
    if (journal != null) {
      journal.requireFindable();
    }
  }
}
