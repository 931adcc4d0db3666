package dev.quintab.internal.journal;

import dev.quintab.core.layout.TableState;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.ImageStorage;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.index.CurrentTable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/**
 * An open journal file. It collects records, and writes them a frame at a time into its extents. A
 * transaction cannot wait for that, so it ends the frame, or is kept in the {@link HeaderFrames}.
 */
final class Ring {
  /** The buffers take 16 KiB. One system call for a thousand records costs each of them little. */
  private static final int LONGEST_FRAME = (16 << 10) - HeaderFrames.LENGTH;

  /**
   * Each copy of this many extents is forced, so that little is left for the end of a checkpoint.
   */
  private static final int EXTENTS_IN_FORCE = 32;

  final DiskFile file;
  final Extents extents;
  final Commits commits;

  private final CurrentTable current;
  private final ImageStorage owned;
  private final long copiesInForce;
  private final ByteBuffer frame;
  private final HeaderFrames inHeader = new HeaderFrames();
  private final RecentChanges recent = new RecentChanges();
  private final CRC32C crc = new CRC32C();
  private final long session;

  /** See {@link Frame#first}. */
  private long first;

  private long peak;
  private long copies;

  /** Whether the frame has changes that the header's frames lack. */
  private boolean hasChanges;

  /** Where the records of the transaction start in the frame, or 0 if none is being written. */
  private int transactionStart;

  /** How many frames of the transaction are written. {@link #commits} hears only of its last. */
  private long unfinished;

  // Whether the table is taking a transaction that has been written, and what it will then have.
  private boolean applying;
  private long appliedDigest;
  private long appliedPosition;

  /** Starts a session in a file that holds nothing. */
  Ring(DiskFile file, CurrentTable current, ImageStorage owned, long session, int extentShift) {
    this.file = file;
    this.current = current;
    this.owned = owned;
    this.extents = new Extents(file, extentShift);
    this.commits = new Commits(file);
    this.copiesInForce = ((long) EXTENTS_IN_FORCE << extents.shift) / Frame.LONGEST_RECORD;
    this.session = session;
    this.frame =
        ByteBuffer.allocate((int) Math.min(LONGEST_FRAME, 1L << extents.shift))
            .order(ByteOrder.LITTLE_ENDIAN);
    startFrame();
  }

  int bufferBytes() {
    return frame.capacity() + HeaderFrames.LENGTH;
  }

  long size() {
    return current.table().totals().size();
  }

  private void startFrame() {
    int room = (int) Math.min(frame.capacity(), extents.room());
    frame.clear().limit(Math.max(room, Frame.HEAD_LENGTH)).position(Frame.HEAD_LENGTH);
    peak = size();
    hasChanges = false;
    inHeader.clear();
  }

  /** The number of the last frame that gives a state of the index. */
  private long lastNumber() {
    return commits.written() + inHeader.count();
  }

  /**
   * Makes room for one record, or for a frame with none.
   *
   * @param maySpendSpare whether it may do without a free extent, which is kept for removals
   */
  void makeRoom(boolean maySpendSpare) throws IOException {
    int spare = maySpendSpare ? 0 : 1;
    if (frame.remaining() < Frame.LONGEST_RECORD || recent.room() == 0) {
      flush();
    }
    if (frame.remaining() < Frame.LONGEST_RECORD) {
      requireFree(spare + 1);
      extents.moveOn();
      startFrame();
    } else if (extents.freeCount() < spare) {
      requireFree(spare);
    }
  }

  /**
   * Makes room for a transaction. Earlier changes get a frame of their own, since recovery may
   * apply the transaction's frames again. If this throws, the file is no longer than it was.
   */
  void makeRoom(boolean maySpendSpare, long records) throws IOException {
    long bytes = records * Frame.LONGEST_RECORD;
    boolean followsInHeader = bytes <= frame.remaining() && inHeader.hasRoomFor(bytes);
    // A frame that could not be written has used up its number in the table's mark.
    if (hasChanges
        || (inHeader.count() > 0 && !followsInHeader)
        || JournalMarks.written(owned.image()) > lastNumber()) {
      writeFrame();
    }
    makeRoom(maySpendSpare);
    if (bytes > frame.remaining()) {
      long extent = 1L << extents.shift;
      long waste = (extent / frame.capacity() + 1) * (Frame.HEAD_LENGTH + Frame.LONGEST_RECORD);
      long needed = records / ((extent - waste) / Frame.LONGEST_RECORD) + (maySpendSpare ? 1 : 2);
      long length = extents.length();
      try {
        requireFree(Math.toIntExact(needed));
      } catch (IOException full) {
        while (extents.length() > length && extents.shorten()) {
          // The file loses an extent at a time.
        }
        throw full;
      }
    }
  }

  /** The frames from here to {@link #endTransaction} are no state of the index. */
  void beginTransaction() {
    transactionStart = frame.position();
  }

  /** Writes the last frame of a transaction, with what the table is about to have. */
  void endTransaction(long size, long digest, long position) throws IOException {
    long number = lastNumber() + unfinished + 1;
    peak = Math.max(peak, size);
    JournalMarks.setApplying(owned.image(), number);
    if (unfinished == 0 && inHeader.hasRoomFor(frame.position() - transactionStart)) {
      ByteBuffer own = inHeader.start(frame, transactionStart);
      putHead(own, inHeader.position(), number, 0, first, digest, position);
      inHeader.store(owned.image().header());
      hasChanges = false;
    } else {
      writeFrame(number, first, digest, position);
      commits.noteWritten(number);
      peak = size;
    }
    transactionStart = 0;
    unfinished = 0;
    applying = true;
    appliedDigest = digest;
    appliedPosition = position;
  }

  /** Says that the table has the transaction. */
  void markApplied() {
    if (applying) {
      applying = false;
      JournalMarks.setWritten(owned.image(), lastNumber());
      recent.restart(lastNumber(), inHeader.count() > 0);
    }
  }

  /** How many records of any kind there is room for. */
  int room() {
    return extents.freeCount() == 0
        ? 0
        : Math.min(recent.room(), frame.remaining() / Frame.LONGEST_RECORD);
  }

  private void requireFree(int count) throws IOException {
    extents.collect(commits.committed());
    while (extents.freeCount() < count) {
      if (extents.releasedBy() != 0 && !Bounds.mayExtend(extents, size())) {
        awaitReleased();
      } else {
        extents.extend();
      }
    }
  }

  /** Goes on nearer the start of the file, if there is room there. */
  void moveDown() throws IOException {
    if (extents.hasFreeBelow()) {
      flush();
      extents.moveOn();
      startFrame();
    }
  }

  void awaitReleased() throws IOException {
    commits.await(extents.releasedBy());
    extents.collect(commits.committed());
  }

  /** Adds a record, for which there is room, before the table has the change. */
  void add(byte kind, long key, long value) {
    frame.put(kind);
    int words = Frame.wordsOf(kind);
    if (words > 0) {
      frame.putLong(key);
    }
    if (words > 1) {
      frame.putLong(value);
    }
    if (kind == Frame.INSERTION) {
      peak = Math.max(peak, size() + 1);
    }
  }

  /** The same for a write outside a transaction. */
  void addWrite(byte kind, long key, long value) {
    add(kind, key, value);
    hasChanges = true;
    recent.add(owned.image().header(), kind, key, value);
  }

  /**
   * Adds the copy of an entry, and makes room for it first. The first copy may take all there is.
   */
  void addCopy(long key, long value) throws IOException {
    makeRoom(first == 0);
    add(Frame.COPY, key, value);
    if (++copies == copiesInForce) {
      copies = 0;
      commits.commitInBackground();
    }
  }

  /** Hands the records so far to the system. Returns the number of the last frame. */
  long flush() throws IOException {
    if (frame.position() > Frame.HEAD_LENGTH || inHeader.count() > 0) {
      writeFrame();
    }
    return commits.written();
  }

  /** Writes a frame that says that none before this number is needed, and returns its own. */
  long dropBefore(long number) throws IOException {
    makeRoom(true);
    long earlier = first;
    first = number;
    try {
      writeFrame();
    } catch (IOException e) {
      first = earlier;
      throw e;
    }
    return commits.written();
  }

  /** Writes the records so far as a frame. If this fails, the records are still to be written. */
  private void writeFrame() throws IOException {
    if (transactionStart != 0) {
      writeFrame(commits.written() + ++unfinished, 0, 0, 0);
      return;
    }
    long number = lastNumber() + 1;
    if (!owned.isClean()
        && !applying) { // The table is marked first, so that one that a kill leaves is never taken
      // to be behind.
      JournalMarks.setWritten(owned.image(), number);
    }
    TableState state = current.table().state();
    writeFrame(
        number,
        first,
        applying ? appliedDigest : state.totals().digest(),
        applying ? appliedPosition : state.totals().position());
    commits.noteWritten(number);
    recent.restart(number, false);
  }

  private void writeFrame(long number, long firstNeeded, long digest, long position)
      throws IOException {
    int length = frame.position();
    int limit = frame.limit();
    putHead(
        frame.flip(), extents.position(), number, inHeader.count(), firstNeeded, digest, position);
    try {
      file.write(extents.position(), frame);
    } finally {
      frame.limit(limit).position(length);
    }
    extents.advance(length);
    startFrame();
  }

  /** Completes a frame that ends at its buffer's limit, and is to lie at an offset of a file. */
  private void putHead(
      ByteBuffer bytes,
      long offset,
      long number,
      int repeats,
      long firstNeeded,
      long digest,
      long position) {
    bytes
        .putLong(0, Frame.MAGIC)
        .putLong(Frame.IDENTITY_OFFSET, owned.header().identity())
        .putLong(Frame.SESSION_OFFSET, session)
        .putLong(Frame.NUMBER_OFFSET, number)
        .putLong(Frame.COMMITTED_OFFSET, commits.committed())
        .putLong(Frame.DIGEST_OFFSET, digest)
        .putInt(Frame.LENGTH_OFFSET, bytes.limit())
        .put(Frame.REPEATS_OFFSET, (byte) repeats)
        .putLong(Frame.FIRST_OFFSET, firstNeeded)
        .putLong(Frame.PEAK_OFFSET, peak)
        .putLong(Frame.POSITION_OFFSET, position)
        .putInt(Frame.CRC_OFFSET, Frame.crc(crc, bytes, offset));
  }
}
