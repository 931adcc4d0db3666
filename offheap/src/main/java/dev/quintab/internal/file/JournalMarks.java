package dev.quintab.internal.file;

import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.internal.index.JournalPoint;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/**
 * The words of a table's {@link Header} that tie it to its journal. They share a disk sector with
 * the table state's digests, so after a power loss both are of one instant. A clean table has zeros
 * here.
 *
 * <pre>
 *  160       168       176         184
 *  | session | written | committed | applying |
 * </pre>
 *
 * @param session a random number that a writer draws before its first change, so that copies of one
 *     index never share a later journal
 * @param written the table has the changes of every frame up to this number
 * @param committed the disk has every frame up to this number
 * @param applying the last frame of a transaction. While that is past {@code written}, the table
 *     may have only a part of it
 */
public record JournalMarks(long session, long written, long committed, long applying) {
  private static final int SESSION_OFFSET = 160;
  private static final int WRITTEN_OFFSET = 168;
  private static final int COMMITTED_OFFSET = 176;
  private static final int APPLYING_OFFSET = 184;

  /** The marks of a table between transactions. */
  public JournalMarks(long session, long written, long committed) {
    this(session, written, committed, 0);
  }

  public boolean isInMidCommit() {
    return applying > written;
  }

  /**
   * Whether a table with this header may have a part of a commit, or keeps its readers waiting for
   * one. A power loss can leave either sign without the other.
   */
  public static boolean showCommitIn(ByteBuffer page) {
    return read(page).isInMidCommit() || StateLayout.isCommittingIn(Header.stateOf(page));
  }

  public static long newSession() {
    return TableHeader.newIdentity();
  }

  /** Whether a header is that of a table that cannot do without its journal. */
  public static boolean areIn(ByteBuffer page) {
    return page.getLong(SESSION_OFFSET) != 0;
  }

  public static JournalMarks read(ByteBuffer page) {
    return new JournalMarks(
        page.getLong(SESSION_OFFSET),
        page.getLong(WRITTEN_OFFSET),
        page.getLong(COMMITTED_OFFSET),
        page.getLong(APPLYING_OFFSET));
  }

  /** Stores the marks in a copy of a header. */
  public void write(ByteBuffer page) {
    page.putLong(SESSION_OFFSET, session)
        .putLong(WRITTEN_OFFSET, written)
        .putLong(COMMITTED_OFFSET, committed)
        .putLong(APPLYING_OFFSET, applying);
  }

  /** Erases the marks of a table that is whole on the disk. The session goes first. */
  static void erase(Image image) {
    image.header().putRelease(SESSION_OFFSET, 0);
    setApplying(image, 0);
    setCommitted(image, 0);
    setWritten(image, 0);
  }

  public static void setWritten(Image image, long frame) {
    image.header().putRelease(WRITTEN_OFFSET, frame);
  }

  public static void setCommitted(Image image, long frame) {
    image.header().putRelease(COMMITTED_OFFSET, frame);
  }

  public static long written(Image image) {
    return image.header().getAcquire(WRITTEN_OFFSET);
  }

  /** A number that changes with each frame that the table gets, and with each session. */
  public static long progress(Image image) {
    return image.header().getAcquire(SESSION_OFFSET) + written(image);
  }

  public static void setApplying(Image image, long frame) {
    image.header().putRelease(APPLYING_OFFSET, frame);
  }

  /** How far the file at this real path has come in its journal. */
  public static JournalPoint point(Image image, TableHeader header, Path path) {
    TableState state = Header.state(image);
    long written = written(image);
    long activity =
        state.totals().changesAcquire() + state.seqlock().holeWord() + state.seqlock().commits();
    ByteBuffer page = image.readHeader();
    long later = written(image);
    return new JournalPoint(
        path,
        header.identity() + header.rewrites(),
        read(page).session(),
        later,
        activity,
        later == written ? page : image.readHeader(),
        later == written);
  }
}
