package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.probing.Loader;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.TableHeader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What a journal was found to hold, and how that stands to a table. Errors name a table's journal
 * as "its".
 */
public final class JournalContents {
  /**
   * Frames that follow each other in a journal, both in its file and in their numbers.
   *
   * @param peak the most entries that the index has at any point of them
   */
  record Run(long start, long end, long firstNumber, Frame last, long peak) {}

  final Frame last;

  /** The most entries that there are at any point of the journal. */
  private final long peak;

  private final Path path;
  private final List<Run> runs;

  /** The {@link HeaderFrames} that follow the runs. */
  private final List<ByteBuffer> inHeader;

  JournalContents(Path path, List<Run> runs, List<ByteBuffer> inHeader) {
    this.path = path;
    this.runs = runs;
    this.inHeader = inHeader;
    this.last =
        inHeader.isEmpty()
            ? runs.get(runs.size() - 1).last()
            : Frame.read(inHeader.get(inHeader.size() - 1));

    // The peak of a frame in the header counts those before it.
    this.peak = runs.stream().mapToLong(Run::peak).reduce(last.peak(), Math::max);
  }

  /** Reads the journal beside a table's real path, and the frames in a copy of its header. */
  public static JournalContents read(Path table, ByteBuffer page) throws IOException {
    Path path = IndexPaths.journal(table);
    try (FrameReader reader = new FrameReader(path)) {
      return RingScan.read(path, reader, page, Long.MAX_VALUE);
    }
  }

  /**
   * Reads the journal beside a table, and throws unless it has all that the table's header says.
   */
  public static JournalContents readFor(Path table, ByteBuffer page) throws IOException {
    JournalContents contents = read(table, page);
    contents.requireMatch(page.getLong(TableHeader.IDENTITY_OFFSET), JournalMarks.read(page));
    return contents;
  }

  /** As {@link #readFor}, for a table that is not clean, and so cannot do without its journal. */
  public static JournalContents require(Path table, Image image) throws IOException {
    try {
      return readFor(table, image.readHeader());
    } catch (DamagedIndexException e) {
      throw Header.damaged(
          image.name(),
          "it was not closed, and " + e.getMessage() + ". 'quintab recover' saves what it can");
    }
  }

  /** Throws unless a table that a dead writer left is whole, or was only taking a commit. */
  public static void requireUsable(Image image, Path table, Inspection found) throws IOException {
    JournalContents journal = require(table, image);
    if (journal.supersedes(image, found)
        && (found.fault() != null || !JournalMarks.showCommitIn(image.readHeader()))) {
      throw needsWriter(image);
    }
  }

  static DamagedIndexException needsWriter(Image image) {
    return new DamagedIndexException(
        image.name()
            + " was not closed, and only its journal has all its entries: a writer must open it"
            + " first, as 'quintab journal INDEX on' does");
  }

  /**
   * Whether a whole table was taking the commit that this journal ends with, and may get the rest
   * where it lies. It may not while the journal relies on slots that the rest could change.
   */
  boolean finishes(Image image, Inspection found) throws IOException {
    JournalMarks marks = JournalMarks.read(image.readHeader());
    return found.fault() == null
        && marks.isInMidCommit()
        && marks.applying() == last.number()
        && !needsTable();
  }

  /** Gives such a table the rest. Returns false if that needs room that only a rebuild can give. */
  boolean finish(Image image, Table table) throws IOException {
    // A killed writer's last frames may be in the system's cache alone, and the disk must have them
    // first.
    DiskFile file = DiskFile.open(path, true);
    Loader loader = new Loader(table);
    try (FrameReader reader = new FrameReader(path, file)) {
      file.force();
      table.seqlock().beginCommit();
      read(reader, JournalMarks.written(image) + 1, changesTo(loader));
    }
    if (loader.neededLayout() != null || loader.contradicts(last.digest())) {
      return false;
    }
    table.totals().setPosition(last.position());
    JournalMarks.setWritten(image, last.number());
    table.seqlock().endCommit();
    return true;
  }

  /** Whether some of the entries are only in the table's slots. */
  public boolean needsTable() throws IOException {
    try (FrameReader reader = new FrameReader(path)) {
      return !scanBase(reader).unsaved.isEmpty();
    }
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
    if (marks.session() != last.session()) {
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
        digest == last.digest() && StateLayout.positionIn(Header.stateOf(page)) == last.position();
    return !same && (marks.written() < last.number() || JournalMarks.showCommitIn(page));
  }

  /**
   * Gives an empty table with room for them the journal's entries and its position.
   *
   * @param base the journal's table as it is now, if it can be read. The slots that it has not
   *     written since the journal began are taken from there
   */
  public void replay(Loader table, @Nullable Table base) throws IOException {
    replay(table, base, slot -> false);
  }

  /** The same, without some slots of the base. */
  public void replay(Loader table, @Nullable Table base, LongPredicate lost) throws IOException {
    try (FrameReader reader = new FrameReader(path)) {
      replay(reader, table, base, lost);
    }
  }

  void replay(FrameReader reader, Loader table, @Nullable Table base, LongPredicate lost)
      throws IOException {
    Base start = scanBase(reader);
    if (start.capacity != 0) {
      read(
          reader,
          last.first(),
          (kind, key, value) -> {
            if (kind == Frame.ORIGINAL) {
              table.put(key, value);
            }
          });
    }
    if (base != null && base.capacity() == start.capacity) {
      start.copyUnsaved(base, table, lost);
    }
    // Once the table has a whole state, later copies add nothing, unless they were damaged.
    Frame.Sink changes = changesTo(table);
    read(
        reader,
        last.first(),
        (kind, key, value) -> changes.accept(kind == Frame.COPY ? Frame.UPDATE : kind, key, value),
        changes);
    table.totals().setPosition(last.position());
  }

  /** What the journal says of the table that it goes on from. */
  private static final class Base implements Frame.Sink {
    /** 0 if the journal has all the entries itself. */
    long capacity;

    /** The groups of slots whose entries only the table has. */
    final BitSet unsaved = new BitSet();

    @Override
    public void accept(byte kind, long first, long second) {
      if (kind == Frame.BASE) {
        capacity = first;
        unsaved.set(0, Originals.groupsIn(capacity));
      } else if (kind == Frame.SAVED) {
        unsaved.clear(Originals.groupsIn(first), Originals.groupsIn(second));
      } else if (kind == Frame.CLEAR) {
        capacity = 0;
        unsaved.clear();
      }
    }

    void copyUnsaved(Table from, Loader to, LongPredicate lost) {
      for (int group = -1; (group = unsaved.nextSetBit(group + 1)) >= 0; ) {
        long start = (long) group << Originals.GROUP_LEVEL;
        for (long slot = Math.min(capacity, start + (1 << Originals.GROUP_LEVEL));
            --slot >= start; ) {
          long code = from.codeAt(slot);
          if (code != 0 && !lost.test(slot)) {
            to.put(from.decode(code), from.valueAt(slot));
          }
        }
      }
    }
  }

  /**
   * Reads what the journal says of its table. Only the first frame of a session can name a base.
   */
  private Base scanBase(FrameReader reader) throws IOException {
    Base base = new Base();
    if (last.first() == 1) {
      read(reader, 1, base);
    }
    return base;
  }

  /** What applies the records of changes to a table, and passes over all others. */
  static Frame.Sink changesTo(Loader table) {
    return (kind, key, value) -> {
      switch (kind) {
        case Frame.CLEAR -> table.clear();
        case Frame.REMOVAL -> table.remove(key);
        case Frame.INSERTION, Frame.UPDATE -> table.put(key, value);
        default -> {}
      }
    };
  }

  /** Passes on the records of the frames from a number on. */
  void read(FrameReader reader, long from, Frame.Sink sink) throws IOException {
    read(reader, from, sink, sink);
  }

  /** The same, with one sink up to the frame that first gives a whole state, and one after it. */
  private void read(FrameReader reader, long from, Frame.Sink untilWhole, Frame.Sink afterwards)
      throws IOException {
    Frame.Sink sink = untilWhole;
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
        sink = frame.first() == last.first() ? afterwards : sink;
        position += bytes.limit();
      }
    }
    for (ByteBuffer bytes : inHeader) {
      if (Frame.read(bytes).number() >= from && !Frame.readRecords(bytes, sink)) {
        throw mismatch("goes on in the header with a record of no known kind");
      }
    }
  }

  /** Throws unless a stored table has the entries that the journal's writer had. */
  void requireDigest(String name, Loader table) throws DamagedIndexException {
    if (table.contradicts(last.digest())) {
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
