package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.LedgerLayout;
import dev.quintab.core.probing.DirectWrites;
import dev.quintab.core.probing.Table;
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

/**
 * What a journal was found to hold, and how that stands to a table. Errors name a table's journal
 * as "its".
 */
public final class JournalContents {
  final Frame last;

  /** The most entries that there are at any point of the journal. */
  private final long peak;

  private final Path path;
  private final List<Run> runs;

  /** The {@link HeaderFrames} that follow the runs. */
  private final List<ByteBuffer> inHeader;

  /** In version 2, the session before the last, if the last has changed nothing; else 0. */
  private final long earlierSession;

  JournalContents(Path path, List<Run> runs, List<ByteBuffer> inHeader, long earlierSession) {
    this.path = path;
    this.runs = runs;
    this.inHeader = inHeader;
    this.last =
        inHeader.isEmpty()
            ? runs.get(runs.size() - 1).last()
            : Frame.read(inHeader.get(inHeader.size() - 1));
    this.earlierSession = earlierSession;
    // The peak of a frame in the header counts those before it.
    this.peak = runs.stream().mapToLong(Run::peak).reduce(last.peak(), Math::max);
  }

  /** Reads the journal beside a table's real path, and the frames in a copy of its header. */
  public static JournalContents read(Path table, ByteBuffer page) throws IOException {
    Path path = IndexPaths.journal(table);
    try (FrameReader reader = new FrameReader(path)) {
      return reader.isVersion2()
          ? Version2Scan.read(path, reader)
          : RingScan.read(path, reader, page, Long.MAX_VALUE);
    }
  }

  /**
   * Reads the journal beside a table, and throws unless it has all that the table's header says.
   */
  public static JournalContents readFor(Path table, ByteBuffer page) throws IOException {
    JournalContents contents = read(table, page);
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
   * Throws unless a table that a dead writer left needs no more than the rest of its last commit.
   */
  public static void requireUsable(Image image, Path table, Inspection found) throws IOException {
    JournalContents journal = require(table, image);
    if (journal.supersedes(image, found) && !journal.finishes(image, found)) {
      throw needsWriter(image);
    }
  }

  static DamagedIndexException needsWriter(Image image) {
    return new DamagedIndexException(
        image.name()
            + " was not closed, and only its journal has all its entries: a writer must open it"
            + " first, as 'quintab journal INDEX on' does");
  }

  /** Whether a whole table was taking the commit that this journal ends with. */
  boolean finishes(Image image, Inspection found) {
    JournalMarks marks = JournalMarks.read(image.readHeader());
    return found.fault() == null && marks.isInMidCommit() && marks.applying() == last.number();
  }

  /** Whether a table that a dead writer left lacks what this journal has, or is not whole. */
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

  /**
   * Whether the journal's state must be taken for that of a whole table with this header and
   * digest.
   */
  public boolean isAheadOf(ByteBuffer page, long digest) {
    JournalMarks marks = JournalMarks.read(page);
    boolean same =
        digest == last.digest()
            && LedgerLayout.positionIn(Header.ledgerOf(page)) == last.position();
    return !same && (marks.written() < last.number() || marks.isInMidCommit());
  }

  /** Gives an empty table with room for them the journal's entries and its position. */
  public void replay(Table table) throws IOException {
    try (FrameReader reader = new FrameReader(path)) {
      replay(reader, table, last.first(), true);
    }
  }

  /** Applies the frames after a number to a table that may have a part of them. */
  void replayAfter(long number, Table table) throws IOException {
    try (FrameReader reader = new FrameReader(path)) {
      replay(reader, table, number + 1, false);
    }
  }

  /**
   * Once the table has a whole state, later copies are passed over: they add nothing, unless they
   * were taken from a table that had been damaged.
   */
  void replay(FrameReader reader, Table table, long from, boolean empty) throws IOException {
    boolean[] whole = {!empty};
    Frame.Sink sink =
        (kind, key, value) -> {
          if (kind == Frame.CLEAR) {
            table.clear();
          } else if (kind == Frame.REMOVAL) {
            DirectWrites.remove(table, key);
          } else if (kind != Frame.COPY || !whole[0]) {
            DirectWrites.put(table, key, value);
          }
        };
    for (Run run : runs) {
      for (long position = run.start(); position < run.end() && run.last().number() >= from; ) {
        ByteBuffer bytes = reader.frameAt(position);
        if (bytes == null) {
          throw mismatch("changed while it was being read");
        }
        Frame frame = Frame.read(bytes);
        if (frame.number() >= from && !Frame.readRecords(bytes, sink)) {
          throw reader.damaged(position, "the frame there has a record of no known kind");
        }
        whole[0] |= frame.first() == last.first();
        position += bytes.limit();
      }
    }
    for (ByteBuffer bytes : inHeader) {
      if (Frame.read(bytes).number() >= from && !Frame.readRecords(bytes, sink)) {
        throw mismatch("goes on in the header with a record of no known kind");
      }
    }
    table.ledger().setPosition(last.position());
  }

  /** Throws unless a stored table has the entries that the journal's writer had. */
  void requireDigest(String name, Table table) throws DamagedIndexException {
    if (table.ledger().digest() != last.digest()) {
      throw Header.damaged(
          name,
          "the entries of its journal do not match their checksum. 'quintab recover' saves what it can");
    }
  }

  /** The room that a replay needs. */
  public long peak() {
    return peak;
  }

  /** The digest that the writer had for the journal's entries. */
  public long digest() {
    return last.digest();
  }
}
