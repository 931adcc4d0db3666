package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.LongIndex;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.memory.Image;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * What a journal was found to hold, and how that stands to a table. Errors name a table's journal
 * as "its".
 */
public final class JournalContents {
  final Frame last;

  /** The most entries that there are at any point of the journal. */
  final long peak;

  /** Where its last valid frame ends. */
  final long end;

  private final Path path;

  /** The session before the last, if the last has changed nothing; else 0. */
  private final long earlierSession;

  private final long entries;

  JournalContents(Path path, Frame last, long earlierSession, long entries, long peak, long end) {
    this.path = path;
    this.last = last;
    this.earlierSession = earlierSession;
    this.entries = entries;
    this.peak = peak;
    this.end = end;
  }

  /** Reads the journal beside a table's real path. */
  public static JournalContents read(Path table) throws IOException {
    return FrameReader.read(IndexPaths.journal(table), (kind, key, value) -> {});
  }

  /**
   * Reads the journal beside a table, and throws unless it has all that the table's header says.
   */
  public static JournalContents readFor(Path table, ByteBuffer page) throws IOException {
    JournalContents contents = read(table);
    contents.requireMatch(
        TableHeader.read(table.toString(), page).identity(), JournalMarks.read(page));
    return contents;
  }

  /** As {@link #readFor}, for a table that is not clean, and so cannot do without its journal. */
  static JournalContents require(Path table, Image image) throws IOException {
    try {
      return readFor(table, image.readHeader());
    } catch (DamagedIndexException e) {
      throw Header.damaged(
          image.name(),
          "it was not closed, and " + e.getMessage() + ". 'quintab recover' saves what it can");
    }
  }

  /**
   * Throws unless a table that a dead writer left may be read as it is. The fault is its audit's.
   */
  public static void requireReadable(
      Image image, @Nullable Path table, Audit audit, @Nullable String fault) throws IOException {
    if (table == null) {
      throw new IOException(
          image.name() + " holds a table with a journal that was not closed; open it as a file");
    }
    JournalContents journal = require(table, image);
    if (fault != null || journal.isAheadOf(image.readHeader(), audit.digest())) {
      throw new DamagedIndexException(
          image.name()
              + " was not closed, and only its journal has all its "
              + journal.entries
              + " entries: a writer must open it first, as 'quintab journal INDEX on' does");
    }
  }

  private void requireMatch(long identity, JournalMarks marks) throws DamagedIndexException {
    if (last.identity() != identity) {
      throw mismatch("belongs to another index");
    }
    if (marks.session() != last.session() && marks.session() != earlierSession) {
      throw mismatch("is stale, or belongs to another copy of the index");
    }
    if (last.number() < marks.committed()) {
      throw mismatch(
          "is stale, cut short or damaged: frame "
              + marks.committed()
              + " was committed, but it ends with frame "
              + last.number());
    }
  }

  private DamagedIndexException mismatch(String cause) {
    return new DamagedIndexException("its journal " + path + " " + cause);
  }

  /** Whether the journal has changes that a whole table with this header and digest lacks. */
  public boolean isAheadOf(ByteBuffer page, long digest) {
    return JournalMarks.read(page).written() < last.number() && digest != last.digest();
  }

  /**
   * Whether the journal ends just where a clean table with this header and digest stands, and is
   * known to be on the disk. Pages that a force has failed to write can still be read, but are
   * never written.
   */
  public boolean endsAt(ByteBuffer page, long digest) {
    JournalMarks marks = JournalMarks.read(page);
    return marks.session() == last.session()
        && marks.written() == last.number()
        && marks.committed() == last.number()
        && digest == last.digest();
  }

  void replay(Frame.Sink sink) throws IOException {
    if (FrameReader.read(path, sink).end != end) {
      throw mismatch("changed while it was being read");
    }
  }

  /** Puts the journal's entries into an empty index. */
  public void replay(LongIndex index) throws IOException {
    // A journal starts in the order of the hash, which would crowd a table that is still growing.
    index.ensureCapacity(peak);
    replay(
        (kind, key, value) -> {
          switch (kind) {
            case INSERTION, UPDATE -> index.put(key, value);
            case REMOVAL -> index.remove(key);
            case CLEAR -> index.clear();
          }
        });
  }

  /** The digest that the writer had for the journal's entries. */
  public long digest() {
    return last.digest();
  }
}
