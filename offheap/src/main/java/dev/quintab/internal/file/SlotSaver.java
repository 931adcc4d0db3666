package dev.quintab.internal.file;

/** Puts the entries of a table's slots where a power loss cannot spoil them. */
@FunctionalInterface
public interface SlotSaver {
  /**
   * Saves at least these slots, unless it has already. Returns the first later slot that it has not
   * saved.
   *
   * @throws java.io.UncheckedIOException if the disk fails, or a page is damaged
   */
  long save(long from, long to);
}
