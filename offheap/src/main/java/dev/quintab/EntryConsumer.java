package dev.quintab;

/** Takes an entry. */
@FunctionalInterface
public interface EntryConsumer {
  /** Takes one entry. */
  void accept(long key, long value);
}
