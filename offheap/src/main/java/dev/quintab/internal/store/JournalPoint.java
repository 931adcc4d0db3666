package dev.quintab.internal.store;

import java.nio.ByteBuffer;
import java.nio.file.Path;

/**
 * How far a table has come in its journal. If two points are equal and not in mid-commit, no
 * transaction touched the table between them.
 *
 * @param table its real path
 * @param session 0 while the table is clean
 * @param written the table has the changes of every frame up to this number
 * @param applying the last frame of the latest transaction, as the table's header has it
 * @param position the table's. In mid-commit it is the new one only once all else is applied
 * @param header a copy of the table's, from after the marks were read
 */
public record JournalPoint(
    Path table,
    long identity,
    long session,
    long written,
    long applying,
    long position,
    ByteBuffer header) {

  /** The point of a table that can have no transaction. */
  public static JournalPoint none(Path table) {
    return new JournalPoint(table, 0, 0, 0, 0, 0, ByteBuffer.allocate(0));
  }

  public boolean inMidCommit() {
    return applying > written;
  }

  /** As {@code equals}, whose first call would leave this class in a cache of the JDK for good. */
  public boolean isSameAs(JournalPoint other) {
    return session == other.session && written == other.written && applying == other.applying;
  }
}
