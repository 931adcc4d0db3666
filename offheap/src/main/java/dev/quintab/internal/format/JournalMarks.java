package dev.quintab.internal.format;

import dev.quintab.internal.image.Image;
import java.nio.ByteBuffer;

/**
 * The words of a table's {@link Header} that tie it to its journal. They share a disk sector with
 * the ledger's digests, so after a power loss both are of one instant.
 *
 * <pre>
 *  152        160       168       176         184
 *  | features | session | written | committed | applying |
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
  /** As {@code applying}: tells a snapshot that a commit has come and gone since it last looked. */
  public static final long TAKEN_BACK = -1;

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

  /** The marks of a table that has just gained a journal. */
  public static JournalMarks first() {
    return new JournalMarks(newSession(), 1, 1);
  }

  public static long newSession() {
    return TableHeader.newIdentity();
  }

  /** Whether a header is that of a table with a journal. */
  public static boolean areIn(ByteBuffer page) {
    return Header.version(page) != Header.FIRST_VERSION
        && (page.getLong(Header.FEATURES_OFFSET) & Header.JOURNAL_FEATURE) != 0;
  }

  public static JournalMarks read(ByteBuffer page) {
    return new JournalMarks(
        page.getLong(SESSION_OFFSET),
        page.getLong(WRITTEN_OFFSET),
        page.getLong(COMMITTED_OFFSET),
        page.getLong(APPLYING_OFFSET));
  }

  /** Stores the marks and the feature in a copy of a header. */
  public void write(ByteBuffer page) {
    write(page, page.getLong(Header.FEATURES_OFFSET) | Header.JOURNAL_FEATURE);
  }

  public static void erase(ByteBuffer page) {
    new JournalMarks(0, 0, 0)
        .write(page, page.getLong(Header.FEATURES_OFFSET) & ~Header.JOURNAL_FEATURE);
  }

  private void write(ByteBuffer page, long features) {
    page.putLong(Header.FEATURES_OFFSET, features)
        .putLong(SESSION_OFFSET, session)
        .putLong(WRITTEN_OFFSET, written)
        .putLong(COMMITTED_OFFSET, committed)
        .putLong(APPLYING_OFFSET, applying);
  }

  /** Stores the marks and the feature in a new table that nobody else can see yet. */
  public void write(Image image) {
    image.header().putRelease(SESSION_OFFSET, session);
    setWritten(image, written);
    setCommitted(image, committed);
    image.header().putRelease(Header.FEATURES_OFFSET, Header.JOURNAL_FEATURE);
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

  public static long applying(Image image) {
    return image.header().getAcquire(APPLYING_OFFSET);
  }

  public static void setApplying(Image image, long frame) {
    image.header().putRelease(APPLYING_OFFSET, frame);
  }
}
