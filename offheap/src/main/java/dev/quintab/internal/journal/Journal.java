package dev.quintab.internal.journal;

import dev.quintab.core.layout.Change;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.io.LogFile;
import dev.quintab.internal.memory.Holdings;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.memory.Uninterrupted;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * An open journal. It has every entry of its table, and each change since. The writer calls it, or
 * whoever has paused the writer; only {@link #commit} runs beside them.
 */
final class Journal {
  private final Holdings holdings;

  /** Held through a force, so that threads that wait for it share the next. */
  private final ReentrantLock flushing = new ReentrantLock();

  private FrameWriter frames;
  private final long session = JournalMarks.newSession();

  /** The last number that a frame was given. One that could not be written is not used again. */
  private long numbered;

  private volatile long written;
  private volatile long committed;

  /** After a failed force the system may have dropped the pages, so no later one can be trusted. */
  private volatile @Nullable IOException failure;

  /** Goes on after the frame with this number. The holdings take the file. */
  Journal(Holdings holdings, FrameWriter frames, long number) {
    this.holdings = holdings;
    this.frames = frames;
    this.numbered = number;
    this.written = number;
    holdings.holdClaim(frames.file);
  }

  /** Puts this writer's session on the disk, and returns the marks that the table may then get. */
  JournalMarks beginSession() throws IOException {
    writeFrame(++numbered);
    commit(numbered);
    return new JournalMarks(session, written, committed);
  }

  /** Lets this many changes be added, or throws. */
  void makeRoomFor(int records, Image image) throws IOException {
    if (!frames.hasRoomFor(records)) {
      flush(image);
    }
    frames.reserve(records);
  }

  void add(Change kind, long key, long value, long digestChange) {
    frames.add(kind, key, value, digestChange);
  }

  /** Hands the changes so far to the system. Returns the number of the frame that has the last. */
  long flush(Image image) throws IOException {
    if (frames.hasRecords()) {
      writeFrame(nextNumber(image));
    }
    return written;
  }

  /** The table is marked first, so that one that a kill leaves is never taken to be behind. */
  private long nextNumber(Image image) {
    JournalMarks.setWritten(image, ++numbered);
    return numbered;
  }

  private void writeFrame(long number) throws IOException {
    frames.write(session, number, committed);
    written = number;
  }

  /** Waits until a frame is on the disk. Any thread may call it. */
  void commit(long number) throws IOException {
    flushing.lock();
    try {
      if (committed < number) {
        runOnce(this::force);
      }
    } finally {
      flushing.unlock();
    }
  }

  private void force() throws IOException {
    long upTo = written;
    frames.file.force();
    committed = upTo;
  }

  /** Runs a force, unless one has failed. */
  private void runOnce(Uninterrupted.Action force) throws IOException {
    if (failure != null) {
      throw new IOException("an earlier force of the journal failed", failure);
    }
    try {
      force.run();
    } catch (IOException e) {
      failure = e;
      throw e;
    }
  }

  long committed() {
    return committed;
  }

  long length() {
    return frames.length();
  }

  /** Goes on in a copy that is ready. That commits every change so far. */
  void switchTo(Rewrite rewrite, Image image) throws IOException {
    flushing.lock();
    try {
      long number = nextNumber(image);
      LogFile old = frames.file;
      frames = rewrite.rename(session, number);
      written = number;
      holdings.holdClaim(frames.file);
      holdings.retireInBackground(List.of(old));
      runOnce(rewrite::syncFolder);
      committed = number;
      JournalMarks.setCommitted(image, number);
    } finally {
      flushing.unlock();
    }
  }

  /** Commits every change, and gives back the space that was reserved. */
  void finish(Image image) throws IOException {
    if (numbered > written || frames.hasRecords()) {
      writeFrame(nextNumber(image));
    }
    frames.truncate();
    commit(written);
    JournalMarks.setCommitted(image, committed);
  }
}
