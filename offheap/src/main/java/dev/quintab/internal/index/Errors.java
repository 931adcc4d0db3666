package dev.quintab.internal.index;

import dev.quintab.DamagedIndexException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;

/** The exceptions that every kind of lookup throws. */
public final class Errors {
  private Errors() {}

  public static IllegalStateException closed() {
    return new IllegalStateException("the index is closed");
  }

  /** Says that the entries are not those that were stored. */
  public static DamagedIndexException mismatch() {
    return new DamagedIndexException(
        "the index is damaged: its entries do not match its checksum. 'quintab recover' saves what it can");
  }

  /** What a read throws once other bytes have been copied over its file. */
  public static UncheckedIOException overwritten(String name) {
    return unchecked(
        new FileSystemException(
            name, null, "it was overwritten while it was open; replace an index by renaming"));
  }

  public static UncheckedIOException unchecked(IOException cause) {
    return new UncheckedIOException(cause.getMessage(), cause);
  }

  public static UncheckedIOException journalFailed(IOException cause) {
    String action = cause instanceof DamagedIndexException ? "" : "could not write the journal: ";
    return new UncheckedIOException(action + cause.getMessage(), cause);
  }
}
