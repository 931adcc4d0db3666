package dev.quintab.internal.index;

import java.nio.ByteBuffer;
import java.nio.file.Path;

/**
 * How far a table has come in its journal, as a reader in any process can tell.
 *
 * @param table its real path
 * @param file a number that tells the table's file from the others of its index
 * @param session 0 unless the table is being changed with a journal
 * @param written the table has the changes of every frame up to this number
 * @param activity a number that every change to the table alters
 * @param header a copy of the table's, from after {@code written} was read
 * @param settled whether {@code written} held while the header was copied
 */
public record JournalPoint(
    Path table,
    long file,
    long session,
    long written,
    long activity,
    ByteBuffer header,
    boolean settled) {
  /** Whether one writer has kept one journal for one file between two points. */
  public boolean isInSessionOf(JournalPoint other) {
    return file == other.file && session == other.session;
  }

  /** Whether no entry has changed between two points. */
  public boolean isSameAs(JournalPoint other) {
    return isInSessionOf(other) && activity == other.activity;
  }
}
