package dev.quintab.internal.index;

import org.jspecify.annotations.Nullable;

/** What a call asks to be done with one key or, for the last two, with the index. */
enum Write {
  PUT(Change.INSERTION, Change.UPDATE),
  PUT_IF_ABSENT(Change.INSERTION, null),
  REPLACE(null, Change.UPDATE),
  ADD(Change.INSERTION, Change.UPDATE),
  REMOVE(null, Change.REMOVAL),
  CLEAR(null, null),
  COMMIT(null, null);

  private final @Nullable Change ifAbsent;
  private final @Nullable Change ifPresent;

  Write(@Nullable Change ifAbsent, @Nullable Change ifPresent) {
    this.ifAbsent = ifAbsent;
    this.ifPresent = ifPresent;
  }

  /** What it does to the entries, or null for nothing. */
  @Nullable Change changeFor(boolean present) {
    return present ? ifPresent : ifAbsent;
  }
}
