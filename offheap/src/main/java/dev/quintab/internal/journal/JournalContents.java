package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.LongIndex;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.IndexPaths;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a journal was found to hold, and how that stands to a table. Errors name a table's journal
 * as "its".
 */
public final class JournalContents {
  final Frame last;

  /** The most entries that there are at any point of the journal. */
  final long peak;

  private final Path path;
  private final List<Run> runs;

  /** In version 2, the session before the last, if the last has changed nothing; else 0. */
  private final long earlierSession;

  JournalContents(Path path, List<Run> runs, long earlierSession) {
    this.path = path;
    this.runs = runs;
    this.last = runs.get(runs.size() - 1).last();
    this.earlierSession = earlierSession;
    this.peak = runs.stream().mapToLong(Run::peak).max().orElseThrow();
  }

  /** Reads the journal beside a table's real path. */
  public static JournalContents read(Path table) throws IOException {
    Path path = IndexPaths.journal(table);
    try (FrameReader reader = new FrameReader(path)) {
      return reader.isVersion2() ? Version2Scan.read(path, reader) : RingScan.read(path, reader);
    }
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

  /** Throws unless a table that a dead writer left may be read as it is. */
  public static void requireReadable(Image image, @Nullable Path table, Inspection found)
      throws IOException {
    if (table == null) {
      throw new IOException(
          image.name() + " holds a table with a journal that was not closed; open it as a file");
    }
    if (require(table, image).supersedes(image, found)) {
      throw new DamagedIndexException(
          image.name()
              + " was not closed, and only its journal has all its entries: a writer must open it"
              + " first, as 'quintab journal INDEX on' does");
    }
  }

  /** Whether a table that a dead writer left must be built again from this journal. */
  boolean supersedes(Image image, Inspection found) {
    Audit audit = found.audit();
    return audit == null || found.fault() != null || isAheadOf(image.readHeader(), audit.digest());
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

  /** What a replay builds. */
  interface Target {
    void put(long key, long value);

    void remove(long key);

    void clear();
  }

  /**
   * Applies the records to an empty target. Once it has a whole state, later copies are passed
   * over: they add nothing, unless they were taken from a table that had been damaged.
   */
  void replay(Target target) throws IOException {
    boolean[] whole = {false};
    Frame.Sink sink =
        (kind, key, value) -> {
          if (kind == Frame.CLEAR) {
            target.clear();
          } else if (kind == Frame.REMOVAL) {
            target.remove(key);
          } else if (kind != Frame.COPY || !whole[0]) {
            target.put(key, value);
          }
        };
    try (FrameReader reader = new FrameReader(path)) {
      for (Run run : runs) {
        for (long position = run.start(); position < run.end(); ) {
          ByteBuffer bytes = reader.frameAt(position);
          if (bytes == null) {
            throw mismatch("changed while it was being read");
          }
          Frame frame = Frame.read(bytes);
          if (frame.number() >= last.first() && !Frame.readRecords(bytes, sink)) {
            throw reader.damaged(position, "the frame there has a record of no known kind");
          }
          whole[0] = frame.first() == last.first();
          position += bytes.limit();
        }
      }
    }
  }

  /** Puts the journal's entries into an empty index. */
  public void replay(LongIndex index) throws IOException {
    // Copies come in the order of the hash, which would crowd a table that is still growing.
    index.ensureCapacity(peak);
    replay(
        new Target() {
          @Override
          public void put(long key, long value) {
            index.put(key, value);
          }

          @Override
          public void remove(long key) {
            index.remove(key);
          }

          @Override
          public void clear() {
            index.clear();
          }
        });
  }

  /** The digest that the writer had for the journal's entries. */
  public long digest() {
    return last.digest();
  }
}
