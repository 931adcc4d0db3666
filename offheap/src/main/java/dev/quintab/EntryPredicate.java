package dev.quintab;

/** Tests an entry. */
@FunctionalInterface
public interface EntryPredicate {
  /** Returns whether the entry is accepted. */
  boolean test(long key, long value);
}
